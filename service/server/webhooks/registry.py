"""The stored webhooks, each with its secret and its cursor."""

import base64
import secrets
from datetime import UTC, datetime, timedelta
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit

from pydantic import Field, field_validator
from typing_extensions import TypedDict

from events.errors import NotFound, OfferfloorError, quoted
from events.values.times import utc_timestamp
from events.values.units import Name, Strict
from projections.stored.changes import KindOrAll
from projections.stored.spans import Selection
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.application.application import Application
from service.reports.feed import Subscription

MAX_WEBHOOKS = 100
OVERLAP_HOURS, MAX_OVERLAP_HOURS = 24, 720

Names = Annotated[list[Name], Field(max_length=100)]


class WebhookRequest(Strict):
    """Where to send changes, and which."""

    url: str = Field(max_length=2000, description="An http or https address. Redirects are not followed")
    scr: Names = Field([])
    ptid: Names = Field([])
    rip: Name | None = Field(None, description="Send only what this RIP's own token would see")
    kind: list[KindOrAll] = Field([], max_length=100)
    after: int | None = Field(None, ge=0, strict=True, description="The cursor to start after. The default is now")

    @field_validator("url")
    @classmethod
    def _require_http_url(cls, url: str) -> str:
        parts = urlsplit(url)
        has_safe_characters = url.isascii() and url.isprintable() and not set(url) & {" ", "\\"}
        if not has_safe_characters or parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError(f"{quoted(url)} is not an http or https address")
        if "@" in parts.netloc:
            raise ValueError("must not hold a user name or password; check the signature instead")
        return url


class WebhookRow(TypedDict):
    """`cursor` is how far delivery has got, and `failures` how often the next change has failed. A webhook that is
    `stopped` is sent nothing until it is resumed.
    """

    id: str
    url: str
    scr: list[str]
    ptid: list[str]
    rip: str | None
    kind: list[KindOrAll]
    cursor: int
    failures: int
    last_error: str | None
    stopped: bool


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
    old_secret: str | None = None
    old_secret_until: str | None = None
    stopped: bool | None = False

    def secrets_at(self, now: datetime) -> list[str]:
        overlaps = self.old_secret and utc_timestamp(now) < str(self.old_secret_until)
        return [self.secret, *([str(self.old_secret)] if overlaps else [])]

    @property
    def caller(self) -> Caller:
        return Caller(f"webhook:{self.id}", "rip", self.request.rip) if self.request.rip else LOCAL

    @property
    def subscription(self) -> Subscription:
        return Subscription(Selection(tuple(self.request.scr), tuple(self.request.ptid)), tuple(self.request.kind))

    def row(self) -> WebhookRow:
        request = self.request
        return WebhookRow(
            id=self.id,
            url=request.url,
            scr=request.scr,
            ptid=request.ptid,
            rip=request.rip,
            kind=request.kind,
            cursor=self.cursor,
            failures=self.failures,
            last_error=self.last_error,
            stopped=bool(self.stopped),
        )


class Webhooks:
    def __init__(self, application: Application) -> None:
        self._application = application
        self._file = application.file

    def add(self, request: WebhookRequest) -> NewWebhook:
        with self._application.writing():
            cursor = self._start_cursor(request, request.after)
            if len(self.all()) >= MAX_WEBHOOKS:
                raise OfferfloorError(f"there are already {MAX_WEBHOOKS} webhooks, which is the limit")
            secret = _new_secret()
            hook = Webhook(f"wh_{secrets.token_hex(8)}", secret, request, cursor, 0, None)
            row = (hook.id, secret, request.model_dump_json(), cursor)
            self._file.connection.execute("INSERT INTO webhooks VALUES (?, ?, ?, ?, 0, NULL)", row)
        return {**hook.row(), "secret": secret}

    def remove(self, webhook_id: str) -> None:
        with self._file.writing():
            self.get(webhook_id)
            for table in ("webhooks", "webhook_states"):
                self._file.connection.execute(f"DELETE FROM {table} WHERE id = ?", (webhook_id,))

    def rotate(self, webhook_id: str, overlap: timedelta) -> NewWebhook:
        """Both secrets sign for a while, so that the receiver can change over without losing a delivery."""
        with self._file.writing():
            old = self.get(webhook_id)
            hook = old._replace(
                secret=_new_secret(), old_secret=old.secret, old_secret_until=utc_timestamp(datetime.now(UTC) + overlap)
            )
            self._file.connection.execute("UPDATE webhooks SET secret = ? WHERE id = ?", (hook.secret, hook.id))
            self._save_state(hook)
        return {**hook.row(), "secret": hook.secret}

    def stop(self, webhook_id: str, reason: str) -> None:
        with self._file.writing():
            self._save_state((hook := self.get(webhook_id))._replace(stopped=True))
            self.save_progress(hook.id, hook.cursor, hook.failures + 1, reason)

    def resume(self, webhook_id: str, after: int | None = None) -> WebhookRow:
        with self._application.writing():
            if not (hook := self.get(webhook_id)).stopped:
                raise OfferfloorError(f"the webhook {quoted(webhook_id)} has not stopped")
            self._save_state(hook._replace(stopped=False))
            self.save_progress(hook.id, self._start_cursor(hook.request, hook.cursor if after is None else after))
            return self.get(webhook_id).row()

    def get(self, webhook_id: str) -> Webhook:
        if (hook := next((stored for stored in self.all() if stored.id == webhook_id), None)) is None:
            raise NotFound(f"no webhook has the id {quoted(webhook_id)}")
        return hook

    def _start_cursor(self, request: WebhookRequest, after: int | None) -> int:
        hook = Webhook("", "", request, 0, 0, None)
        with self._application.reading() as view:
            viewer = Viewer(view, hook.caller)
            if after is None:
                return viewer.latest_cursor(hook.subscription)
            try:
                viewer.changes(after, hook.subscription, 1, 1)
            except NotFound as error:
                raise OfferfloorError(str(error)) from None
        return after

    def _save_state(self, hook: Webhook) -> None:
        row = hook.id, hook.old_secret, hook.old_secret_until, bool(hook.stopped)
        self._file.connection.execute("INSERT OR REPLACE INTO webhook_states VALUES (?, ?, ?, ?)", row)

    def all(self) -> list[Webhook]:
        query = "SELECT * FROM webhooks LEFT JOIN webhook_states USING (id) ORDER BY webhooks.rowid"
        with self._file.translated_errors():
            rows = self._file.connection.execute(query).fetchall()
        return [Webhook(row[0], row[1], WebhookRequest.model_validate_json(row[2]), *row[3:]) for row in rows]

    def save_progress(self, webhook_id: str, cursor: int, failures: int = 0, error: str | None = None) -> None:
        with self._file.writing():
            self._file.connection.execute(
                "UPDATE webhooks SET cursor = ?, failures = ?, last_error = ? WHERE id = ?",
                (cursor, failures, error, webhook_id),
            )


def _new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
