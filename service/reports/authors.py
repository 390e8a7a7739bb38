"""Who recorded something, in words."""

# The author of what is recorded through a server that has no tokens.
LOCAL_AUTHOR = "local"


def by_whom(author: str) -> str:
    """Such as "by dana", or "on this computer"."""
    return "on this computer" if author == LOCAL_AUTHOR else f"by {author.removeprefix('token:').removeprefix('user:')}"
