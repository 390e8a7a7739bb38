"""The stored webhooks, each with its secret and how far its delivery has got."""

import base64
import secrets
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, NamedTuple
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, field_validator
from typing_extensions import TypedDict

from events.errors import NotFound, OfferfloorError, quoted
from events.values.times import utc_timestamp
from events.values.units import Name, Strict
from projections.stored.changes import KindOrAll
from projections.stored.spans import Selection
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.restore_points import restore_points
from service.reports.feed import Subscription
from service.server.alerts.chat import Chat
from service.server.alerts.commits import ALERT_KINDS
from service.server.alerts.reminders import MAX_REMINDER_HOURS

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
    chat: Chat | None = Field(None, description="Send one message a commit, worded for people, in this program's form")
    remind_hours: list[Annotated[int, Field(ge=1, le=MAX_REMINDER_HOURS, strict=True)]] = Field(
        [], max_length=10, description="Send a reminder this many hours before each auction's close"
    )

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
    `stopped` is sent nothing until it is resumed. `last_message` is the type of the message last tried, and `retry_at`
    the time before which the receiver asked for no more.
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
    chat: Chat | None
    remind_hours: list[int]
    last_message: str | None
    last_attempt_at: str | None
    last_delivered_at: str | None
    retry_at: str | None


class NewWebhook(WebhookRow):
    """The secret is shown only here."""

    secret: str


class DeliveryState(BaseModel, frozen=True):
    """What a restart must not forget. The defaults are those of a webhook that an earlier release stored."""

    added_at: datetime | None = None
    seq: int = 0  # The last commit that a chat webhook has been told of.
    sent_keys: tuple[str, ...] = ()  # The reminders and closes that need no further message.
    restores_told: int = 0  # How many of the ledger's restore points the receiver knows of.
    restore_refusals: int = 0
    retry_at: datetime | None = None
    last_message: str | None = None
    last_attempt_at: datetime | None = None
    last_delivered_at: datetime | None = None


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
    state: DeliveryState = DeliveryState()

    def with_state(self, **changed: Any) -> "Webhook":
        return self._replace(state=self.state.model_copy(update=changed))

    def secrets_at(self, now: datetime) -> list[str]:
        overlaps = self.old_secret and utc_timestamp(now) < str(self.old_secret_until)
        return [self.secret, *([str(self.old_secret)] if overlaps else [])]

    @property
    def caller(self) -> Caller:
        return Caller(f"webhook:{self.id}", "rip", self.request.rip) if self.request.rip else LOCAL

    @property
    def subscription(self) -> Subscription:
        request = self.request
        kinds = tuple(request.kind) or (ALERT_KINDS if request.chat else ())
        return Subscription(Selection(tuple(request.scr), tuple(request.ptid)), kinds)

    @property
    def watches_closes(self) -> bool:
        hears_of_offers = self.request.chat and "offer" in self.subscription.wanted_kinds()
        return bool(self.request.remind_hours or hears_of_offers)

    def row(self) -> WebhookRow:
        request, state = self.request, self.state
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
            chat=request.chat,
            remind_hours=request.remind_hours,
            last_message=state.last_message,
            last_attempt_at=_timestamp(state.last_attempt_at),
            last_delivered_at=_timestamp(state.last_delivered_at),
            retry_at=_timestamp(state.retry_at),
        )


class Webhooks:
    def __init__(self, application: Application) -> None:
        self._application = application
        self._file = application.file

    def add(self, request: WebhookRequest, now: datetime | None = None) -> NewWebhook:
        with self._application.writing():
            cursor = self._start_cursor(request, request.after)
            if len(self.all()) >= MAX_WEBHOOKS:
                raise OfferfloorError(f"there are already {MAX_WEBHOOKS} webhooks, which is the limit")
            secret = _new_secret()
            hook = Webhook(f"wh_{secrets.token_hex(8)}", secret, request, cursor, 0, None)
            hook = hook.with_state(
                added_at=now or datetime.now(UTC),
                seq=self._start_seq(hook, request.after),
                restores_told=len(restore_points(self._file)),
            )
            row = (hook.id, secret, request.model_dump_json(), cursor)
            self._file.connection.execute("INSERT INTO webhooks VALUES (?, ?, ?, ?, 0, NULL)", row)
            self._save(hook)
        return {**hook.row(), "secret": secret}

    def remove(self, webhook_id: str) -> None:
        with self._file.writing():
            self.get(webhook_id)
            for table in ("webhooks", "webhook_states", "webhook_deliveries"):
                self._file.connection.execute(f"DELETE FROM {table} WHERE id = ?", (webhook_id,))

    def rotate(self, webhook_id: str, overlap: timedelta) -> NewWebhook:
        """Both secrets sign for a while, so that the receiver can change over without losing a delivery."""
        until = utc_timestamp(datetime.now(UTC) + overlap)
        hook = self.update(
            webhook_id, lambda old: old._replace(secret=_new_secret(), old_secret=old.secret, old_secret_until=until)
        )
        return {**hook.row(), "secret": hook.secret}

    def stop(self, webhook_id: str, reason: str) -> None:
        self.update(webhook_id, lambda hook: hook._replace(stopped=True, failures=hook.failures + 1, last_error=reason))

    def resume(self, webhook_id: str, after: int | None = None) -> WebhookRow:
        with self._application.writing():
            if not (hook := self.get(webhook_id)).stopped:
                raise OfferfloorError(f"the webhook {quoted(webhook_id)} has not stopped")
            cursor = self._start_cursor(hook.request, hook.cursor if after is None else after)
            seq = hook.state.seq if after is None else self._start_seq(hook, after)
            hook = hook._replace(cursor=cursor, failures=0, last_error=None, stopped=False)
            self._save(hook := hook.with_state(seq=seq, retry_at=None))
            return hook.row()

    def update(self, webhook_id: str, change: Callable[[Webhook], Webhook]) -> Webhook:
        """Reads and writes under one lock, since the command and a server may both change a webhook."""
        with self._file.writing():
            self._save(hook := change(self.get(webhook_id)))
            return hook

    def get(self, webhook_id: str) -> Webhook:
        if not (found := self._select("WHERE id = ?", webhook_id)):
            raise NotFound(f"no webhook has the id {quoted(webhook_id)}")
        return found[0]

    def all(self) -> list[Webhook]:
        return self._select("ORDER BY webhooks.rowid")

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

    def _start_seq(self, hook: Webhook, after: int | None) -> int:
        """The end of the last commit that a chat webhook which starts after this cursor is not told of."""
        with self._application.reading() as view:
            if after is None or not hook.request.chat:
                return view.seq
            changes, _ = Viewer(view, hook.caller).changes(after, hook.subscription, 1)
            return view.ledger.commit_of(changes[0]["seq"]).first_seq - 1 if changes else view.seq

    def _select(self, clause: str, *values: str) -> list[Webhook]:
        tables = "webhooks LEFT JOIN webhook_states USING (id) LEFT JOIN webhook_deliveries USING (id)"
        with self._file.translated_errors():
            rows = self._file.connection.execute(f"SELECT * FROM {tables} {clause}", values).fetchall()
        return [
            Webhook._make(
                (
                    webhook_id,
                    secret,
                    WebhookRequest.model_validate_json(request),
                    *columns,
                    DeliveryState.model_validate_json(state or "{}"),
                )
            )
            for webhook_id, secret, request, *columns, state in rows
        ]

    def _save(self, hook: Webhook) -> None:
        execute = self._file.connection.execute
        execute(
            "UPDATE webhooks SET secret = ?, cursor = ?, failures = ?, last_error = ? WHERE id = ?",
            (hook.secret, hook.cursor, hook.failures, hook.last_error, hook.id),
        )
        execute(
            "INSERT OR REPLACE INTO webhook_states VALUES (?, ?, ?, ?)",
            (hook.id, hook.old_secret, hook.old_secret_until, bool(hook.stopped)),
        )
        execute("INSERT OR REPLACE INTO webhook_deliveries VALUES (?, ?)", (hook.id, hook.state.model_dump_json()))


def _timestamp(moment: datetime | None) -> str | None:
    return utc_timestamp(moment) if moment else None


def _new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
