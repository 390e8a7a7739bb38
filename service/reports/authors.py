"""Who recorded something, in words."""

# The author of what is recorded through a server that has no tokens.
LOCAL_AUTHOR = "local"


def by_whom(author: str) -> str:
    """Such as "by dana", or "on this computer"."""
    return "on this computer" if author == LOCAL_AUTHOR else f"by {author_name(author)}"


def author_name(author: str) -> str:
    """The name of the token or the login."""
    return author.removeprefix("token:").removeprefix("user:")
