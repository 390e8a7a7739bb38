"""The checks that compare one subject's records with another's, run again for whatever a commit has touched."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from events import subjects
from events.descriptions import event_title
from events.ledger import Recorded, in_force
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from events.values.names import similarity_key
from projections.doubts.generators import generator_findings
from projections.doubts.not_enrolled_again import not_enrolled_again_findings
from projections.market.curves import last_month_of
from projections.snapshot import Snapshot
from projections.stored.findings import ScopeFindings
from projections.stored.store import Revision
from projections.stored.tables import Known
from tariff.doubts import stages
from tariff.doubts.finding import Location, at_ptid
from tariff.doubts.kinds import run_checks
from tariff.doubts.stages import Mention, PublishedPrice, SupplierFigures

_PARTY_SUBJECTS = (
    *(subjects.GENERATOR, subjects.AFFILIATES, subjects.STAKE),
    *(subjects.PIVOTAL, subjects.LOAD, subjects.MEASURE, subjects.STACK),
)


def cross_check(view: Snapshot, revision: Revision, other_events: list[Recorded]) -> None:
    """`other_events` are those that the commit added or voided and that are about neither an SCR nor a PTID."""
    for scope, findings in chain(
        _results(view, revision),
        _published_prices(view, other_events),
        _forecasts(view, other_events),
        _names(view, revision, other_events),
        _generators(view, other_events),
        _supplier_figures(view, other_events),
        not_enrolled_again_findings(view, revision),
    ):
        revision.replace_findings(scope, view.store.findings.of(scope, view.known), findings)


def _results(view: Snapshot, revision: Revision) -> Iterator[ScopeFindings]:
    store = view.store.results
    changed = store.save(view.seq, revision.results)
    for month, locality in sorted({(result.month, result.locality) for result in changed if result.locality}):
        awards = store.with_differing_prices(month, locality)
        yield f"awards:{month}:{locality}", run_checks(stages.DIFFERING_AWARDS, awards) if awards else ()
    for ptid in sorted({result.ptid for result in changed}):
        offers = store.unawarded_offers(ptid)
        yield f"awaited:{ptid}", [finding for offer in offers for finding in run_checks(stages.UNAWARDED_OFFER, offer)]


def _published_prices(view: Snapshot, other_events: list[Recorded]) -> Iterator[ScopeFindings]:
    for month in sorted(
        {event.month for event in other_events if event.type in ("auction_published", "auction_scheduled")}
    ):
        results, findings = view.results(month), []
        for locality in results:
            event = view.month_event(subjects.RESULT + locality, month)
            assert event is not None
            price = PublishedPrice(month, locality, results, view.recorded_at(event), view.closes_at(month))
            findings += run_checks(stages.PUBLISHED_PRICE, price)
        yield f"published:{month}", findings


def _forecasts(view: Snapshot, other_events: list[Recorded]) -> Iterator[ScopeFindings]:
    forecasts = {(event.subject, event.month) for event in other_events if event.type == "price_forecast"}
    for subject, month in list(forecasts):
        around = (
            view.ledger.latest(subject, view.seq, add_months(month, -1)),
            next(view.ledger.unvoided(subject, view.seq, add_months(month, 1)), None),
        )
        forecasts |= {(subject, neighbour.month) for neighbour in around if neighbour}
    for subject, month in sorted(forecasts):
        event = view.month_event(subject, month)
        findings = run_checks(stages.FORECAST, view.forecast_in_series(event)) if event else []
        yield f"forecast:{subject}:{month}", findings


def _generators(view: Snapshot, other_events: list[Recorded]) -> Iterator[ScopeFindings]:
    for ptid in sorted(
        {event.fields()["ptid"] for event in other_events if event.subject.startswith(subjects.GENERATOR)}
    ):
        yield f"generator doubts:{ptid}", generator_findings(view, ptid)


def _supplier_figures(view: Snapshot, other_events: list[Recorded]) -> Iterator[ScopeFindings]:
    prefixes = subjects.CURVE, subjects.PROJECTION, subjects.GENERATOR
    for subject, month in sorted(
        {(event.subject, event.month) for event in other_events if event.subject.startswith(prefixes)}
    ):
        findings = []
        for event in in_force(view.ledger.unvoided(subject, view.seq, month, month)):
            fields = event.fields()
            if "ptid" in fields:
                registration = view.registration(fields["ptid"], AFTER_ALL)
                at, last_month = (
                    at_ptid(fields["ptid"], month, registration.fields()["party"] if registration else None),
                    AFTER_ALL,
                )
            else:
                at = Location(subject, month, None)
                last_month = last_month_of(fields) if subject.startswith(subjects.CURVE) else month
            findings += run_checks(stages.SUPPLIER_FIGURES, SupplierFigures(event_title(event), fields, at, last_month))
        yield f"figures:{month}:{subject}", findings


def _names(view: Snapshot, revision: Revision, other_events: list[Recorded]) -> Iterator[ScopeFindings]:
    store, (dropped, added) = view.store.names, (revision.spans.dropped, revision.spans.added)
    store.add(subjects.SCR, {span.scr for span in added} - {span.scr for span in dropped})
    for key, scr in sorted({similarity_key(scr): scr for scr in {span.scr for span in (*dropped, *added)}}.items()):
        if len(alike := store.spelt_like(subjects.SCR, scr)) > 1:
            mentions = list(filter(None, (_first_mention(view, spelling) for spelling in alike)))
            yield f"spelling:{key}", run_checks(stages.SCR_NAMES, mentions)

    old_rips, new_rips = ({span.standing.rip for span in spans} - {""} for spans in (dropped, added))
    store.add(subjects.PARTY, new_rips - old_rips)
    has_rip, before = view.store.spans.has_rip, Known(view.seq - 1, is_head=False)
    rips_changed = any(not has_rip(rip, before if rip in new_rips else view.known) for rip in new_rips ^ old_rips)
    has_two_spellings = any(len(store.spelt_like(subjects.PARTY, rip)) > 1 for rip in new_rips | old_rips)
    if rips_changed or has_two_spellings or any(event.subject.startswith(_PARTY_SUBJECTS) for event in other_events):
        yield "parties", run_checks(stages.PARTY_NAMES, _party_mentions(view))


def _first_mention(view: Snapshot, scr: str) -> Mention | None:
    if not (spans := view.store.spans.of_scr(scr, view.known, BEFORE_ALL)):
        return None
    first = next((span for span in spans if span.standing.status), spans[0])
    standing = first.standing
    event_id = standing.enrollment_id or next(view.ledger.unvoided(subjects.SCR + scr, view.seq, BEFORE_ALL)).id
    return Mention(scr, first.from_month, event_id, standing.rip or None)


def _party_mentions(view: Snapshot) -> list[Mention]:
    mentions = [
        mention
        for prefix in _PARTY_SUBJECTS
        for event in view.ledger.in_force_with_prefix(prefix, view.seq)
        for mention in _named_in(event)
    ]
    rips = [rip for rip in view.store.names.all(subjects.PARTY) if view.store.spans.has_rip(rip, view.known)]
    spellings = Counter(map(similarity_key, {*rips, *(mention.name for mention in mentions)}))
    for rip in rips:
        # Finding a RIP's first enrollment is slow, and only a finding about two spellings needs it.
        first = view.store.spans.first_of_rip(rip) if spellings[similarity_key(rip)] > 1 else None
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
        else [offer.get("party") for offer in fields.get("offers", ())]
    )
    yield from (Mention(name, event.month, event.id, name) for name in holders if name)
    related = [name for name in (fields.get("owner"), *fields.get("affiliates", ())) if name and name != party]
    yield from (Mention(name, event.month, event.id, party, holds_something=False) for name in related)
    if party and party not in holders:
        yield Mention(party, event.month, event.id, related[0] if related else party, holds_something=False)
