"""What an error page says in place of HTTP's own phrases."""

from http import HTTPStatus

_TITLES = {
    303: "Sign in first",
    401: "Sign in again",
    403: "Your sign-in does not allow this",
    404: "There is nothing here",
    405: "There is nothing here",
    408: "That took too long to send",
    413: "That is too much to send at once",
    429: "The server is busy",
    500: "Something went wrong",
    503: "The server cannot answer just now",
}
# The API's messages for these speak of headers, bodies and commands.
_DETAILS = {
    401: "Your token is no longer valid.",
    408: "Nothing was recorded. Go back and send it again.",
    413: "Nothing was recorded. Go back and send it in smaller parts.",
}


def error_words(status: int, detail: str) -> tuple[str, str]:
    """A title, and a sentence or two."""
    if detail == HTTPStatus(status).phrase:
        detail = "The console has no page at this address."
    return _TITLES.get(status, "That could not be used"), _DETAILS.get(status, detail)
