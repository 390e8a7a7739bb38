"""Verifies a ledger file, and lists what cannot be verified."""

import re
from collections.abc import Iterator
from contextlib import suppress

from typing_extensions import TypedDict

from events.errors import LedgerError, OfferfloorError, quoted
from events.storage.integrity import altered_definitions
from service.application.application import LOSS_ADVICE, Application
from service.application.operational_schema import damaged_operational_table


class Verification(TypedDict):
    """`ok` says nothing of what is in `not_checked`. `vouched_through_seq` is where a given head hash was found."""

    ok: bool
    seq: int | None
    head_hash: str | None
    problems: list[str]
    not_checked: list[str]
    vouched_through_seq: int | None


def verify(application: Application, kept_hash: str | None = None) -> Verification:
    """Checks the hash chain, and that the projections match a replay. `kept_hash` is an earlier head hash."""
    if kept_hash is not None and not re.fullmatch("[0-9a-fA-F]{64}", kept_hash := kept_hash.strip()):
        raise OfferfloorError(f"the head hash {quoted(kept_hash)} is not 64 hexadecimal digits")
    ledger = application.ledger
    damage = damaged_operational_table(application.file)  # First, as damage would abort the transaction below.
    with suppress(LedgerError):  # Whatever stops an upgrade is reported below.
        if application.projector.is_of_another_release():
            application.require_projections()
    with application.file.reading():
        seq, fault = ledger.head_seq(), ledger.first_fault() or damage
        problems = [fault] if fault else list(_projection_problems(application, seq))
        vouched_seq = ledger.seq_with_hash(bytes.fromhex(kept_hash)) if kept_hash and not fault else None
        if kept_hash and not fault and vouched_seq is None:
            problems.append("no event has the given head hash: the ledger was cut off or rewritten, or is another")
        return Verification(
            ok=not problems,
            seq=seq,
            head_hash=ledger.hash_at(seq).hex(),
            problems=problems,
            not_checked=list(_not_checked(application, seq, vouched_seq)),
            vouched_through_seq=vouched_seq,
        )


def _projection_problems(application: Application, seq: int) -> Iterator[str]:
    projector = application.projector
    if fault := projector.truncation_problem():
        yield f"{fault}; {LOSS_ADVICE}"
    elif projector.projected_seq() is None:
        yield "the projections are missing or from another version; run `offerfloor rebuild`"
    else:
        for name in projector.differing_tables(application.progress("Replaying", seq)):
            yield f"the stored projection `{name}` differs from the ledger; run `offerfloor rebuild`"
        with Application(None) as model, model.reading():
            for name in altered_definitions(application.file.connection, model.file.connection):
                yield f"the view or trigger `{name}` has been replaced, removed or added; run `offerfloor rebuild`"


def _not_checked(application: Application, seq: int, vouched_seq: int | None) -> Iterator[str]:
    if vouched_seq is None:
        yield "Whether the file was cut short or rewritten whole. Only a head hash kept elsewhere can show that."
    elif vouched_seq < seq:
        yield f"Whether anything after seq {vouched_seq}, where the given head hash is, was cut short or rewritten."
    yield "Whether the events are true or complete, or their times right."
    yield "Tokens, webhooks, sources and origins, which the hash chain does not cover."
    if application.replica.state():
        yield "Whether this replica is caught up with its topic."
