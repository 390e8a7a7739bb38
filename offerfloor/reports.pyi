# Generated from the report catalog by `make docs`.
# ruff: noqa: E501, I001
# fmt: off
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from service.audit.report import Audit
from service.catalog.diff import Difference
from service.reports.auction import AffiliateRow
from service.reports.auction import LocalityRow
from service.reports.deadlines import DeadlineRow
from service.reports.doubts import FindingRow
from service.reports.explanation import Explanation
from service.reports.feed import ChangeRow
from service.reports.feed import EventRow
from service.reports.floors import PtidRow
from service.reports.offer_sheet import OfferSheet
from service.reports.outlook import OutlookRow
from service.reports.readiness import Readiness
from service.reports.status import StatusRow
from service.reports.suppliers import GeneratorRow
from service.reports.suppliers import SupplierRow

class Reports:
    def audit(self, month: str, *, to: str | None = None, ptid: str | Sequence[str] | None = None, scr: str | Sequence[str] | None = None, known_at: int | str | datetime | None = None) -> Audit:
        """What could be checked, each offer judged as known then and now, and each finding with its penalty."""

    def ptids(self, month: str, *, rip: str | Sequence[str] | None = None, known_at: int | str | datetime | None = None) -> list[PtidRow]:
        """Each PTID's floors, available kW and standing offer in a month."""

    def floors(self, ptid: str, month: str, *, known_at: int | str | datetime | None = None) -> PtidRow:
        """One PTID's floors, available kW and standing offer in a month."""

    def readiness(self, month: str, *, rip: str | Sequence[str] | None = None, known_at: int | str | datetime | None = None) -> Readiness:
        """What needs attention before a month's auction closes."""

    def offer_sheet(self, month: str, *, rip: str | Sequence[str] | None = None, price: str | float | Decimal | None = None, strict: bool | None = None, known_at: int | str | datetime | None = None) -> OfferSheet:
        """The month's offers to key in: all that each PTID can lawfully offer, and what was left out."""

    def findings(self, month: str | None = None, *, known_at: int | str | datetime | None = None) -> list[FindingRow]:
        """What was recorded although it is wrong or odd: breaches of the tariff, and doubts about the record."""

    def diff(self, month: str | None = None, *, since: int | str | datetime | None = None, known_at: int | str | datetime | None = None) -> Difference:
        """What changed between two points of the ledger, and which events caused it."""

    def changes(self, *, rip: str | Sequence[str] | None = None, scr: str | Sequence[str] | None = None, ptid: str | Sequence[str] | None = None, after: int | None = None, kind: str | Sequence[str] | None = None, known_at: int | str | datetime | None = None) -> list[ChangeRow]:
        """Changes of status, floor, released kW, RIP and PTID, and of standing offers' verdicts, oldest first."""

    def events(self, *, after: int | None = None, known_at: int | str | datetime | None = None) -> list[EventRow]:
        """The events in the order recorded, each with its time and author."""

    def auction(self, month: str, *, known_at: int | str | datetime | None = None) -> list[LocalityRow]:
        """Each locality's demand curve, and the price at which the known offers clear on it."""

    def affiliates(self, month: str, *, party: str | Sequence[str] | None = None, known_at: int | str | datetime | None = None) -> list[AffiliateRow]:
        """Each party's Affiliated Entities in a month, and why."""

    def generators(self, month: str, *, known_at: int | str | datetime | None = None) -> list[GeneratorRow]:
        """Each generator's floor, exemption tests, mitigated kW and offer cap in a month."""

    def suppliers(self, month: str, *, known_at: int | str | datetime | None = None) -> list[SupplierRow]:
        """The UCAP that each party Controls in NYC and G-J, and whether it is a Pivotal Supplier."""

    def deadlines(self, month: str, *, known_at: int | str | datetime | None = None) -> list[DeadlineRow]:
        """The dates that the tariff sets for cost requests, host-load sales, outage reviews and expiring measures."""

    def notice(self, month: str, *, party: str | None = None, ptid: str | None = None, kind: str | None = None, known_at: int | str | datetime | None = None) -> str:
        """A notice for each of a month's penalties, as printable HTML with one to a page."""

    def response(self, month: str, ptid: str, *, to: str | None = None, known_at: int | str | datetime | None = None) -> str:
        """The answer to an inquiry about one PTID, as printable HTML that holds nothing of other PTIDs."""

    def status(self, month: str, *, rip: str | Sequence[str] | None = None, scr: str | Sequence[str] | None = None, ptid: str | Sequence[str] | None = None, known_at: int | str | datetime | None = None) -> list[StatusRow]:
        """Each SCR's status, floor, and mitigated and released kW in a month."""

    def explain(self, scr: str, month: str | None = None, *, known_at: int | str | datetime | None = None) -> Explanation:
        """An SCR's exemption test, and each month that counted or did not, with events and sections."""

    def statement(self, scr: str, month: str | None = None, *, known_at: int | str | datetime | None = None) -> str:
        """Why an SCR was released, or has not been, as one printable page of HTML."""

    def outlook(self, month: str, *, months: int | None = None, prices: Sequence[Mapping[str, Any]] | None = None, summer: str | float | Decimal | None = None, winter: str | float | Decimal | None = None, rip: str | Sequence[str] | None = None, scr: str | Sequence[str] | None = None, ptid: str | Sequence[str] | None = None, known_at: int | str | datetime | None = None) -> list[OutlookRow]:
        """When each mitigated layer would be released under a price path, and the revenue lost until then."""
