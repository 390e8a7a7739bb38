"""What a response may hold: one PTID's own records, its sites' records, and what the market publishes."""

from collections.abc import Iterator
from functools import cached_property

from events import subjects
from events.kinds.catalog import MODELS
from events.ledger import Recorded
from events.values.months import AFTER_ALL, add_months, months_between
from projections.stored.spans import Span
from projections.suppliers.generators import ptid_month
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.rendering.html import for_trader
from service.rendering.response.masking import NameMask, names_known_to
from tariff.offers.book import Seller


class Inquiry:
    def __init__(self, viewer: Viewer, ptid: str, from_month: str, to_month: str) -> None:
        self.viewer, self.view, self.ptid = viewer, viewer.view, ptid
        self.audit = viewer.audit(from_month, to_month, (ptid,))
        self.months = months_between(from_month, to_month)
        spans = self.view.store.spans.at_ptid(ptid, self.view.known, from_month, to_month)
        self.spans = [span for span in spans if span.standing.is_enrolled and viewer.may_see_party(span.standing.rip)]
        # Each site's last span at the PTID in these months.
        self.last_spans = {span.scr: span for span in sorted(self.spans, key=lambda span: (span.scr, span.from_month))}

    def last_month_of(self, span: Span) -> str:
        return self.months[-1] if span.to_month > self.months[-1] else add_months(span.to_month, -1)

    @cached_property
    def parties(self) -> list[str]:
        """Those that held the PTID in these months."""
        members = (
            site for month in self.months for site in ptid_month(self.view, self.ptid, month)[0].members.values()
        )
        return sorted(filter(self.viewer.may_see_party, {site.rip for site in members}))

    @cached_property
    def kinds_given_as_findings(self) -> set[str]:
        """Verdicts warn of a breach in another month as they do of a doubt. These kinds are given once, as findings."""
        found = {finding["kind"] for finding in self.audit["findings"]}
        return found - {doubt["kind"] for doubt in self.audit["doubts"]}

    def holds(self, event: Recorded) -> bool:
        """Whether the response may describe this record. A kind of record that is not named here is left out."""
        if not self.viewer.may_see(event):
            return False
        event = self.view.ledger.target_of(event) or event
        kind, name = subjects.split(event.subject)
        if "ptid" in (fields := event.fields()):
            return bool(fields["ptid"] == self.ptid)
        if kind == subjects.SCR:
            return name in self.last_spans and event.month <= self.last_month_of(self.last_spans[name])
        is_public = MODELS[event.type].visible_to == "everyone"
        return is_public and fields.get("locality") in (None, *self.localities)

    def site_events(self, scr: str) -> Iterator[Recorded]:
        """Those that the response may describe, voided or not."""
        return filter(self.holds, self.view.ledger.about(subjects.SCR + scr, self.view.seq, self.months[-1]))

    def message(self, text: str) -> str:
        return self.mask.message(for_trader(text))

    def by_whom(self, author: str) -> str:
        return "on this computer" if author == LOCAL.author else f"by {self.mask.typed(author)}"

    @cached_property
    def mask(self) -> NameMask:
        site_names = filter(None, (span.standing.name for span in self.spans))
        own_names = [self.ptid, *self.parties, *self.last_spans, *site_names]
        sales = filter(self.viewer.may_see, self.view.ledger.about(subjects.PTID + self.ptid, self.view.seq, AFTER_ALL))
        omitted = [scr for sale in sales for scr in sale.fields().get("omit", ())]
        return NameMask(own_names, [*omitted, *names_known_to(self.viewer, self.months)])

    @cached_property
    def localities(self) -> set[str]:
        sellers = (Seller(*ptid_month(self.view, self.ptid, month)) for month in self.months)
        return {seller.locality for seller in sellers if seller.locality and self.parties}
