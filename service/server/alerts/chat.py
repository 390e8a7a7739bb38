"""An alert, and its body for Slack or Teams. An alert holds no markup, so a name cannot mention or link."""

import html
import re
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple
from urllib.parse import urlencode

Chat = Literal["slack", "teams"]

# These keep a message within Slack's 3,000 characters for a block, and Teams' 28 kB for a post.
MAX_LINES, MAX_LINE_CHARS = 12, 500

_LINK_LABEL = "Open in offerfloor"
_ZERO_WIDTH_SPACE = "\u200b"
# Where a chat program would begin a mention, a link or one of an Adaptive Card's date functions.
_TRIGGERS = re.compile(r"@|:(?=//)|\bwww(?=\.)|\{(?=\{)", re.IGNORECASE)
_MARKDOWN = re.compile(r"[\\`*_~\[\]#|]")


class Alert(NamedTuple):
    """`page` is the console's page for it, as a path and query."""

    heading: str
    lines: list[str]
    page: str


def console_page(section: str = "", **query: str) -> str:
    return "/console" + (f"/{section}" if section else "") + (f"?{urlencode(query)}" if query else "")


def shortened(lines: Iterable[str]) -> list[str]:
    """The first lines, and a count of the rest."""
    listed = list(lines)
    return (
        listed if len(listed) <= MAX_LINES else [*listed[: MAX_LINES - 1], f"And {len(listed) - MAX_LINES + 1:,} more."]
    )


def chat_body(chat: Chat, alert: Alert, server_url: str | None) -> dict[str, Any]:
    paragraphs = [_inert(line) for line in (alert.heading, *alert.lines)]
    links = [server_url + alert.page] if server_url else []
    return _slack_body(paragraphs, links) if chat == "slack" else _teams_body(paragraphs, links)


def _inert(line: str) -> str:
    line = "".join(character if character.isprintable() else " " for character in line)
    line = line if len(line) <= MAX_LINE_CHARS else line[: MAX_LINE_CHARS - 1] + "…"
    return _TRIGGERS.sub(rf"\g<0>{_ZERO_WIDTH_SPACE}", line)


def _slack_body(paragraphs: list[str], links: list[str]) -> dict[str, Any]:
    """Slack shows the blocks, and uses `text` for notifications."""
    escaped = [html.escape(paragraph, quote=False) for paragraph in paragraphs]
    anchors = [f"<{html.escape(link, quote=False)}|{_LINK_LABEL}>" for link in links]
    texts = [
        *({"type": "plain_text", "text": paragraph, "emoji": False} for paragraph in escaped),
        *({"type": "mrkdwn", "text": anchor, "verbatim": True} for anchor in anchors),
    ]
    return {
        "text": "\n".join([*escaped, *anchors]),
        "mrkdwn": False,
        "unfurl_links": False,
        "blocks": [{"type": "section", "text": text} for text in texts],
    }


def _teams_body(paragraphs: list[str], links: list[str]) -> dict[str, Any]:
    """A workflow posts the card, whose text runs take no Markdown. `text` is for a receiver that shows no cards."""
    card = {
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [
            {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": paragraph}]} for paragraph in paragraphs
        ],
        "actions": [{"type": "Action.OpenUrl", "title": _LINK_LABEL, "url": link} for link in links],
    }
    escaped = [_MARKDOWN.sub(r"\\\g<0>", html.escape(paragraph, quote=False)) for paragraph in paragraphs]
    return {
        "type": "message",
        "text": "\n\n".join([*escaped, *(f"[{_LINK_LABEL}]({link})" for link in links)]),
        "attachments": [{"contentType": "application/vnd.microsoft.card.adaptive", "content": card}],
    }
