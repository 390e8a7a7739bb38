"""The checks that compare one subject's records with another's, run again for whatever a commit has touched."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from events import subjects
from events.ledger import Recorded
from events.values.months import BEFORE_ALL, add_months
from events.values.names import likeness
from projections.doubts.generators import generator_findings
from projections.doubts.not_enrolled_again import left_behind
from projections.snapshot import Snapshot
from projections.stored.store import Revision
from projections.stored.tables import Known
from tariff.doubts import stages
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import run_checks
from tariff.doubts.stages import Mention, PublishedPrice

_NAMING_PARTIES = (
    *(subjects.GENERATOR, subjects.AFFILIATES, subjects.STAKE),
    *(subjects.PIVOTAL, subjects.LOAD, subjects.MEASURE, subjects.STACK),
)


def cross_check(view: Snapshot, revision: Revision, others: list[Recorded]) -> None:
    """`others` are the events, about neither an SCR nor a PTID, that the commit added or voided."""
    for scope, found in chain(
        _results(view, revision),
        _published_prices(view, others),
        _forecasts(view, others),
        _names(view, revision, others),
        _generators(view, others),
        left_behind(view, revision),
    ):
        revision.replace_findings(scope, view.store.findings.of(scope, view.known), found)


def _results(view: Snapshot, revision: Revision) -> Iterator[tuple[str, Iterable[Finding]]]:
    store = view.store.results
    changed = store.save(view.seq, revision.results)
    for month, locality in sorted({(each.month, each.locality) for each in changed if each.locality}):
        awards = store.with_differing_prices(month, locality)
        yield f"awards:{month}:{locality}", run_checks(stages.DIFFERING_AWARDS, awards) if awards else ()
    for ptid in sorted({each.ptid for each in changed}):
        offers = store.passed_over(ptid)
        yield f"awaited:{ptid}", [finding for offer in offers for finding in run_checks(stages.UNAWARDED_OFFER, offer)]


def _published_prices(view: Snapshot, others: list[Recorded]) -> Iterator[tuple[str, Iterable[Finding]]]:
    for month in sorted({each.month for each in others if each.type in ("auction_published", "auction_scheduled")}):
        results, findings = view.results(month), []
        for locality in results:
            event = view.month_event(subjects.RESULT + locality, month)
            assert event is not None
            price = PublishedPrice(month, locality, results, view.recorded_at(event), view.closes_at(month))
            findings += run_checks(stages.PUBLISHED_PRICE, price)
        yield f"published:{month}", findings


def _forecasts(view: Snapshot, others: list[Recorded]) -> Iterator[tuple[str, Iterable[Finding]]]:
    forecasts = {(each.subject, each.month) for each in others if each.type == "price_forecast"}
    for subject, month in list(forecasts):
        around = (
            view.ledger.latest(subject, view.seq, add_months(month, -1)),
            next(view.ledger.live(subject, view.seq, add_months(month, 1)), None),
        )
        forecasts |= {(subject, each.month) for each in around if each}
    for subject, month in sorted(forecasts):
        event = view.month_event(subject, month)
        findings = run_checks(stages.FORECAST, view.forecast_in_series(event)) if event else []
        yield f"forecast:{subject}:{month}", findings


def _generators(view: Snapshot, others: list[Recorded]) -> Iterator[tuple[str, Iterable[Finding]]]:
    for ptid in sorted({each.fields()["ptid"] for each in others if each.subject.startswith(subjects.GENERATOR)}):
        yield f"generator doubts:{ptid}", generator_findings(view, ptid)


def _names(view: Snapshot, revision: Revision, others: list[Recorded]) -> Iterator[tuple[str, Iterable[Finding]]]:
    store, (dropped, added) = view.store.names, (revision.spans.dropped, revision.spans.added)
    store.file(subjects.SCR, {span.scr for span in added} - {span.scr for span in dropped})
    for key, scr in sorted({likeness(scr): scr for scr in {span.scr for span in (*dropped, *added)}}.items()):
        if len(alike := store.spelt_like(subjects.SCR, scr)) > 1:
            mentions = list(filter(None, (_first_mention(view, each) for each in alike)))
            yield f"spelling:{key}", run_checks(stages.SCR_NAMES, mentions)

    left, came = ({span.standing.rip for span in spans} - {""} for spans in (dropped, added))
    store.file(subjects.PARTY, came - left)
    has_rip, before = view.store.spans.has_rip, Known(view.seq - 1, is_head=False)
    turned = any(not has_rip(rip, before if rip in came else view.known) for rip in came ^ left)
    misspelt = any(len(store.spelt_like(subjects.PARTY, rip)) > 1 for rip in came | left)
    if turned or misspelt or any(each.subject.startswith(_NAMING_PARTIES) for each in others):
        yield "parties", run_checks(stages.PARTY_NAMES, _party_mentions(view))


def _first_mention(view: Snapshot, scr: str) -> Mention | None:
    if not (spans := view.store.spans.of_scr(scr, view.known, BEFORE_ALL)):
        return None
    first = next((span for span in spans if span.standing.status), spans[0])
    standing = first.standing
    event_id = standing.enrollment_id or next(view.ledger.live(subjects.SCR + scr, view.seq, BEFORE_ALL)).id
    return Mention(scr, first.from_month, event_id, standing.rip or None)


def _party_mentions(view: Snapshot) -> list[Mention]:
    mentions = [
        mention
        for prefix in _NAMING_PARTIES
        for event in view.ledger.family(prefix, view.seq)
        for mention in _named_in(event)
    ]
    rips = [rip for rip in view.store.names.all(subjects.PARTY) if view.store.spans.has_rip(rip, view.known)]
    spellings = Counter(map(likeness, {*rips, *(each.name for each in mentions)}))
    for rip in rips:
        # Finding a RIP's first enrollment is slow, and it is named only if the RIP has another spelling.
        first = view.store.spans.first_of_rip(rip) if spellings[likeness(rip)] > 1 else None
        mentions.append(
            Mention(rip, first.from_month if first else "", first.standing.enrollment_id if first else "", rip)
        )
    return mentions


def _named_in(event: Recorded) -> Iterator[Mention]:
    fields = event.fields()
    party = fields.get("party")
    holders = (
        [party]
        if event.type in ("generator_registered", "load_served")
        else [each.get("party") for each in fields.get("offers", ())]
    )
    yield from (Mention(name, event.month, event.id, name) for name in holders if name)
    beside = [name for name in (fields.get("owner"), *fields.get("affiliates", ())) if name and name != party]
    yield from (Mention(name, event.month, event.id, party, holds_something=False) for name in beside)
    if party and party not in holders:
        yield Mention(party, event.month, event.id, beside[0] if beside else party, holds_something=False)
