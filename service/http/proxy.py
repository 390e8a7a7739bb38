"""The public path and origin of a request that came through a reverse proxy."""

import re
from urllib.parse import urlsplit

_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)


def parse_public_url(url: str) -> str:
    parts = urlsplit(url.rstrip("/"))
    if parts.scheme not in ("http", "https") or not parts.netloc or parts.query or not _PREFIX.fullmatch(parts.path):
        raise ValueError("write it as https://floors.example.com, or with a path such as /floors")
    return parts.geturl()


def path_prefix(headers: dict[bytes, bytes], public_url: str | None) -> str:
    if public_url:
        return urlsplit(public_url).path
    prefix = headers.get(b"x-forwarded-prefix", b"").decode("latin-1").rstrip("/")
    return prefix if len(prefix) < 200 and _PREFIX.fullmatch(prefix) else ""


def is_from_this_host(headers: dict[bytes, bytes]) -> bool:
    origin = headers.get(b"origin")
    return origin is None or origin.partition(b"://")[2] == headers.get(b"host")


def is_from_our_pages(headers: dict[bytes, bytes], public_url: str | None) -> bool:
    """A proxy may rewrite Host. Another site's page can forge none of these other headers."""
    origin = headers.get(b"origin", b"")
    return (
        is_from_this_host(headers)
        or headers.get(b"sec-fetch-site") == b"same-origin"
        or origin.partition(b"://")[2] == headers.get(b"x-forwarded-host")
        or (public_url is not None and origin.decode("latin-1") == "{}://{}".format(*urlsplit(public_url)))
    )
