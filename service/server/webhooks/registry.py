"""The stored webhooks, each with its secret and its cursor."""

import base64
import secrets
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit

from pydantic import Field, field_validator
from typing_extensions import TypedDict

from events.errors import NotFound, OfferfloorError, shown
from events.values.units import Name, Strict
from projections.stored.changes import Kind
from projections.stored.spans import Selection
from service.access.callers import LOCAL, Caller
from service.application.application import Application
from service.reports.feed import Subscription

MOST_WEBHOOKS = 100

Names = Annotated[list[Name], Field(max_length=100)]


class WebhookRequest(Strict):
    """Where to send changes, and which."""

    url: str = Field(max_length=2000, description="An http or https address. Redirects are not followed")
    scr: Names = Field([])
    ptid: Names = Field([])
    rip: Name | None = Field(None, description="Send only what this RIP's own token would see")
    kind: list[Kind] = Field([], max_length=100)
    after: int | None = Field(None, ge=0, strict=True, description="The cursor to start after. The default is now")

    @field_validator("url")
    @classmethod
    def _is_a_web_address(cls, url: str) -> str:
        parts = urlsplit(url)
        plain = url.isascii() and url.isprintable() and not set(url) & {" ", "\\"}
        if not plain or parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError(f"{shown(url)} is not an http or https address")
        if "@" in parts.netloc:
            raise ValueError("must not hold a user name or password; check the signature instead")
        return url


class WebhookRow(TypedDict):
    """`cursor` is how far delivery has got, and `failures` how often the next change has failed."""

    id: str
    url: str
    scr: list[str]
    ptid: list[str]
    rip: str | None
    kind: list[Kind]
    cursor: int
    failures: int
    last_error: str | None


class NewWebhook(WebhookRow):
    """The secret is shown only here."""

    secret: str


class Webhook(NamedTuple):
    id: str
    secret: str
    request: WebhookRequest
    cursor: int
    failures: int
    last_error: str | None

    @property
    def caller(self) -> Caller:
        return Caller(f"webhook:{self.id}", "rip", self.request.rip) if self.request.rip else LOCAL

    @property
    def subscription(self) -> Subscription:
        return Subscription(Selection(tuple(self.request.scr), tuple(self.request.ptid)), tuple(self.request.kind))

    def row(self) -> WebhookRow:
        asked = self.request
        return WebhookRow(
            id=self.id,
            url=asked.url,
            scr=asked.scr,
            ptid=asked.ptid,
            rip=asked.rip,
            kind=asked.kind,
            cursor=self.cursor,
            failures=self.failures,
            last_error=self.last_error,
        )


class Webhooks:
    def __init__(self, application: Application) -> None:
        self._application = application
        self._file = application.file

    def add(self, request: WebhookRequest) -> NewWebhook:
        with self._application.writing():
            store, to_doubts = self._application.store, Subscription(kinds=tuple(request.kind)).is_to_doubts()
            end = (store.doubt_changes if to_doubts else store.changes).last_cursor()
            if (request.after or 0) > end:
                raise OfferfloorError(f"after: cursor {request.after} is past the end of the feed, which is {end}")
            if len(self.all()) >= MOST_WEBHOOKS:
                raise OfferfloorError(f"there are already {MOST_WEBHOOKS} webhooks, which is the limit")
            secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
            cursor = end if request.after is None else request.after
            hook = Webhook(f"wh_{secrets.token_hex(8)}", secret, request, cursor, 0, None)
            row = (hook.id, secret, request.model_dump_json(), cursor)
            self._file.connection.execute("INSERT INTO webhooks VALUES (?, ?, ?, ?, 0, NULL)", row)
        return {**hook.row(), "secret": secret}

    def remove(self, webhook_id: str) -> None:
        with self._file.writing():
            if not self._file.connection.execute("DELETE FROM webhooks WHERE id = ?", (webhook_id,)).rowcount:
                raise NotFound(f"no webhook has the id {shown(webhook_id)}")

    def all(self) -> list[Webhook]:
        with self._file.translated_errors():
            rows = self._file.connection.execute("SELECT * FROM webhooks ORDER BY rowid").fetchall()
        return [Webhook(row[0], row[1], WebhookRequest.model_validate_json(row[2]), *row[3:]) for row in rows]

    def note(self, webhook_id: str, cursor: int, failures: int = 0, error: str | None = None) -> None:
        with self._file.writing():
            self._file.connection.execute(
                "UPDATE webhooks SET cursor = ?, failures = ?, last_error = ? WHERE id = ?",
                (cursor, failures, error, webhook_id),
            )
