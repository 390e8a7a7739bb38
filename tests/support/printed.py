"""A printable page as its reader sees it."""

import re
from html import unescape


def words_of(page):
    body = re.sub(r"</?(strong|span)\b[^>]*>", "", page.partition("<body>")[2])
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", body)).split())
