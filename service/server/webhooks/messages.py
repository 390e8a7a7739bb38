"""What a webhook is to be sent next. It follows from the ledger, the stored state and the time alone."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple
from uuid import uuid4

from events.values.times import utc_timestamp
from projections.snapshot import Snapshot
from service.access.viewer import Viewer
from service.application.restore_points import RestorePoint
from service.reports.closes import Close, closes_since
from service.reports.feed import ChangeRow
from service.server.alerts.chat import Alert, chat_body, console_page
from service.server.alerts.commits import commit_alert
from service.server.alerts.reminders import Due, close_alert, close_data, due_for, schedule, selected_readiness
from service.server.alerts.wording import time_text
from service.server.webhooks.registry import Webhook

RESTORED = "ledger.restored"
_BATCH_SIZE, _PAGE_SIZE = 100, 2000


class Message(NamedTuple):
    """`advance` gives the webhook as it is to be stored once the message is delivered."""

    key: str
    type: str
    timestamp: str
    data: Mapping[str, Any]
    advance: Callable[[Webhook], Webhook]
    alert: Alert | None = None
    restored: Mapping[str, Any] | None = None

    def body(self, hook: Webhook, server_url: str | None) -> dict[str, Any]:
        if hook.request.chat and self.alert:
            return chat_body(hook.request.chat, self.alert, server_url)
        restored = {"restored": self.restored} if self.restored else {}
        return {"type": self.type, "timestamp": self.timestamp, "data": self.data, **restored}

    def carrying(self, notice: "Message") -> "Message":
        """This message with the notice of a restore inside it, for a receiver that refused the notice by itself."""
        return self._replace(restored=notice.data, advance=lambda hook: self.advance(notice.advance(hook)))


class Position(NamedTuple):
    """How far the feed, and for a chat webhook the commits, have been read."""

    cursor: int
    seq: int

    def store(self, hook: Webhook) -> Webhook:
        return hook._replace(cursor=self.cursor).with_state(seq=self.seq)


def next_messages(viewer: Viewer, hook: Webhook, position: Position) -> tuple[list[Message], Position]:
    """The next changes or alerts, and the position up to which there is nothing else to send."""
    if hook.request.chat:
        return _commit_messages(viewer, hook, position)
    rows, cursor = viewer.changes(position.cursor, hook.subscription, _BATCH_SIZE)
    return [_change_message(row) for row in rows], Position(cursor, viewer.view.seq)


def _change_message(row: ChangeRow) -> Message:
    advance = Position(row["cursor"], row["seq"]).store
    return Message(str(row["cursor"]), f"change.{row['kind']}", row["recorded_at"], row, advance)


def _commit_messages(viewer: Viewer, hook: Webhook, position: Position) -> tuple[list[Message], Position]:
    messages = []
    for commit in list(islice(viewer.view.ledger.commits(position.seq), _BATCH_SIZE)):
        after = _viewer_at(viewer, commit.last_seq)
        changes = _RemainingChanges(after, hook, position.cursor)
        alert = commit_alert(after, changes)
        position = Position(changes.cursor, commit.last_seq)
        if alert:
            # The hash tells this commit from another that had its seq before a restore.
            key = f"commit_{commit.last_seq}_{after.view.ledger.hash_at(commit.last_seq).hex()[:8]}"
            messages.append(Message(key, "alert", commit.recorded_at, {}, position.store, alert))
    return messages, position


class _RemainingChanges:
    """A webhook's changes to the end of a viewer's ledger, read a page at a time. `cursor` follows the reading."""

    def __init__(self, viewer: Viewer, hook: Webhook, cursor: int) -> None:
        self._viewer, self._subscription, self.cursor = viewer, hook.subscription, cursor

    def __iter__(self) -> Iterator[ChangeRow]:
        while True:
            rows, self.cursor = self._viewer.changes(self.cursor, self._subscription, _PAGE_SIZE)
            yield from rows
            if len(rows) < _PAGE_SIZE:
                return


def _viewer_at(viewer: Viewer, seq: int) -> Viewer:
    view = viewer.view
    return viewer if seq == view.seq else Viewer(Snapshot.as_known_at(seq, view.ledger, view.store), viewer.caller)


def watched_closes(view: Snapshot, hook: Webhook, now: datetime) -> list[Close]:
    """A webhook hears of the closes that come after it was added."""
    return closes_since(view, hook.state.added_at or now, now)


def due_closes(hook: Webhook, closes: list[Close], now: datetime) -> list[Due]:
    sent_keys = set(hook.state.sent_keys)
    return [due for close in closes if (due := due_for(close, hook.request.remind_hours, sent_keys, now))]


def next_due_time(hook: Webhook, closes: list[Close], now: datetime) -> datetime | None:
    times = (due_at for close in closes for due_at, _ in schedule(close, hook.request.remind_hours))
    return min((due_at for due_at in times if due_at > now), default=None)


def settle(due: Due, hook: Webhook) -> Webhook:
    return hook.with_state(sent_keys=(*hook.state.sent_keys, *due.keys))


def close_message(viewer: Viewer, hook: Webhook, due: Due, now: datetime, is_stale: bool) -> Message | None:
    report = selected_readiness(Viewer(viewer.view, viewer.caller, now), due.close.month, hook.subscription.selection)
    if (alert := close_alert(due, report, now, is_stale)) is None:
        return None
    kind, data = "auction.closed" if due.has_passed else "auction.reminder", close_data(due, report, is_stale)
    return Message(due.keys[-1], kind, utc_timestamp(now), data, lambda stored: settle(due, stored), alert)


def restore_message(viewer: Viewer, hook: Webhook, points: list[RestorePoint]) -> Message:
    """`points` are all of the ledger's, and the receiver has yet to hear of one or more."""
    seq = min(point.seq for point in points[hook.state.restores_told :])
    restored = _viewer_at(viewer, min(seq, viewer.view.seq))
    cursor = max((row["cursor"] for row in _RemainingChanges(restored, hook, hook.cursor)), default=hook.cursor)
    recorded_at = viewer.view.ledger.commit_of(restored.view.seq).recorded_at if restored.view.seq else None
    ending = f"ends at {time_text(datetime.fromisoformat(recorded_at))}" if recorded_at else "is empty"
    alert = Alert(
        f"The ledger was restored from a backup that {ending}.",
        ["Anything recorded after that is gone, and must be recorded again. Alerts about it no longer hold."],
        console_page("history"),
    )
    return Message(
        f"restored_{points[-1].id}",
        RESTORED,
        points[-1].made_at,
        {"cursor": cursor, "seq": seq},
        lambda stored: stored.with_state(restores_told=len(points), restore_refusals=0),
        alert,
    )


def trial_message(now: datetime) -> Message:
    alert = Alert("This is a test from offerfloor. Alerts will arrive here.", [], console_page())
    return Message(f"test_{uuid4().hex[:16]}", "webhook.test", utc_timestamp(now), {}, lambda hook: hook, alert)
