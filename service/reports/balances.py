"""Opening balances, worded to make clear that they are someone's statement and not auction results."""

from typing_extensions import TypedDict

from events.descriptions import describe_fields
from events.ledger import Recorded
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports.authors import by_whom
from service.reports.visibility import WITHHELD, ForRip
from tariff.prose import counted, listed


class BalanceRow(TypedDict):
    """Months that count on someone's word. No auction on record stands behind them."""

    scr: ForRip[str]
    month: ForRip[str]
    event_id: ForRip[str]
    author: ForRip[str]
    months: ForRip[int]
    statement: ForRip[str]


def opening_balance_row(view: Snapshot, span: Span) -> BalanceRow | None:
    event = view.ledger.by_id(span.standing.balance_id) if span.standing.balance_id else None
    if event is None:
        return None
    fields, author = event.fields(), view.ledger.commit_of(event.seq).author
    reason = f" The reason given: {fields['reason']}" if "reason" in fields else ""
    if filing := describe_fields({name: fields[name] for name in ("received_on", "document") if name in fields}):
        reason = f" It was {filing}.{reason}"
    return BalanceRow(
        scr=span.scr,
        month=event.month,
        event_id=event.id,
        author=author,
        months=max(layer["months"] for layer in fields["layers"]),
        statement=(
            f"An opening balance, recorded {by_whom(author)}, states that {balance_summary(event)}. "
            f"That is a statement, not an auction on record, and it replaces any months credited earlier.{reason}"
        ),
    )


def balance_summary(event: Recorded) -> str:
    layers = [
        f"{f'the first {layer_kw:,} kW' if (layer_kw := layer.get('kw')) else 'all of its UCAP'} had cleared in "
        + counted(layer["months"], "month")
        for layer in event.fields()["layers"]
    ]
    return f"{listed(layers)} before {event.month}"


def redact_balance(row: BalanceRow) -> BalanceRow:
    statement = f"An opening balance from another RIP's time states {counted(row['months'], 'month')}."
    return {**row, "event_id": WITHHELD, "author": WITHHELD, "statement": statement}
