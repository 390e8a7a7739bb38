"""Fills in the fields that a desk's sheet leaves out because they are on another sheet or already on record."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from typing import Any

from events import subjects
from events.errors import Problem, Unreadable, quoted
from events.intake.exact_json import Row
from events.values.months import AFTER_ALL, BEFORE_ALL
from events.values.names import parse_name
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.files.advice import Advice
from tariff.localities import locality_of

Fields = dict[str, Any]

_MAY_BE_LEFT_OUT = {
    "scr_enrolled": ("rip", "zone"),
    "auction_cleared": ("price",),
    **dict.fromkeys(("scr_transferred", "offer_submitted", "capacity_certified", "shortfall_covered"), ("rip",)),
}
_NOBODY = "no RIP on record"
LOOKUP_TYPES = ("scr_enrolled", "scr_transferred", "generator_registered", "auction_published")


class SiteName(str):
    """A site's name that stands in for its SCR id, because the sheet has no column of ids."""


class NotBeforeEnrollment(str):
    """A balance's month, taken from a notice on its row. It is moved up to the site's first enrollment if earlier."""


def may_be_left_out(kind: str, field: str) -> bool:
    return field in _MAY_BE_LEFT_OUT.get(kind, ())


def has_a_gap(fields: Fields) -> bool:
    return (
        isinstance(fields.get("scr"), SiteName)
        or isinstance(fields.get("month"), NotBeforeEnrollment)
        or any(name not in fields for name in _MAY_BE_LEFT_OUT.get(fields.get("type", ""), ()))
    )


class Filler:
    def __init__(
        self, view: Snapshot, rip: str | None = None, same_import: Iterable[Fields] = (), outdated: Container[str] = ()
    ) -> None:
        """`same_import` are the events that arrive with the rows. A caller who is a `rip` sees only its own SCRs.

        `outdated` are the event ids of the file's last version, which must not supply a price since deleted from it.
        """
        self._view, self._rip, self._outdated = view, rip, outdated
        self._unknown_rip: str | None = None
        self._events_by_ptid: dict[str, list[Fields]] = defaultdict(list)
        self._events_by_scr: dict[str, list[Fields]] = defaultdict(list)
        self._scrs_by_name: dict[str, set[str]] = defaultdict(set)
        self._prices: dict[tuple[str, str], Any] = {}
        for fields in same_import:
            if fields["type"] == "auction_published":
                self._prices[str(fields.get("locality")), str(fields.get("month"))] = fields.get("price")
            elif fields["type"] in LOOKUP_TYPES and isinstance(fields.get("month"), str):
                self._events_by_ptid[str(fields.get("ptid"))].append(fields)
                if fields["type"] == "scr_enrolled" and not isinstance(scr := fields.get("scr"), SiteName):
                    self._scrs_by_name[str(fields.get("name"))].add(str(scr))
                self._events_by_scr[str(fields.get("scr"))].append(fields)

    def filled(self, rows: Iterable[Row | Problem]) -> Iterator[Row | Problem]:
        for row in rows:
            if not isinstance(row, Problem) and row[0].columns is not None and isinstance(row[1], dict):
                # An unreadable cell is reported elsewhere, and cannot be looked up.
                with suppress(KeyError, ValueError):
                    self._fill(row[1])
            yield row

    def filled_offers(self, rows: Iterable[Row | Problem]) -> Iterator[Row | Problem]:
        """For a check. An offer at a PTID that nobody holds gets a verdict that says so, and blocks no other."""
        self._unknown_rip = _NOBODY
        return self.filled(rows)

    def _fill(self, fields: Fields) -> None:
        kind, month = fields["type"], parse_name(fields["month"])
        if isinstance(fields.get("scr"), SiteName):
            fields["scr"] = self._scr_named(fields["scr"])
        if isinstance(fields["month"], NotBeforeEnrollment):
            fields["month"] = max(month, self._first_month(parse_name(fields["scr"])))
        if "zone" not in fields and may_be_left_out(kind, "zone") and (zone := self._zone(parse_name(fields["scr"]))):
            fields["zone"] = zone
        if "rip" not in fields and may_be_left_out(kind, "rip"):
            fields["rip"] = self._rip or self._rip_of_ptid(parse_name(fields["ptid"]), month)
        if "price" not in fields and may_be_left_out(kind, "price"):
            fields["price"] = self._price(parse_name(fields["ptid"]), month)

    def _scr_named(self, name: str) -> str | Unreadable:
        if self._scr_spans(name):
            return str(name)
        recorded = _site_names(self._view, self._rip)
        scrs = self._scrs_by_name[name] or set(recorded.get(name, ()))
        if len(scrs) > 1:
            return Unreadable(f"{len(scrs)} sites are called {quoted(name)}; add a column of their ids")
        return next(iter(scrs), str(name))

    def _first_month(self, scr: str) -> str:
        months = [event["month"] for event in self._events_by_scr[scr] if event["type"] == "scr_enrolled"]
        return str(min([*months, *(span.from_month for span in self._scr_spans(scr)[:1])], default=BEFORE_ALL))

    def _zone(self, scr: str) -> str | None:
        zones = [event["zone"] for event in self._events_by_scr[scr] if isinstance(event.get("zone"), str)]
        return next(iter(zones or [span.standing.zone for span in self._scr_spans(scr)]), None)

    def _rip_of_ptid(self, ptid: str, month: str) -> str | Unreadable:
        """Finds the PTID's RIP in that month, or else in any: a new season's rows can precede its enrollments."""
        arriving = [(event["month"], event.get("rip") or event.get("party")) for event in self._events_by_ptid[ptid]]
        stated = [(since, rip) for since, rip in arriving if isinstance(rip, str)]
        latest = max((since for since, _ in stated if since <= month), default=None)
        rips = (
            {rip for since, rip in stated if since == latest}
            or {span.standing.rip for span in self._ptid_spans(ptid, month, month)}
            or {event["party"] for event in self._generator_registrations(ptid, month)}
            or {span.standing.rip for span in self._ptid_spans(ptid, BEFORE_ALL, AFTER_ALL)}
            | {rip for _, rip in stated}
        )
        if len(rips) == 1:
            return rips.pop()
        if self._unknown_rip and not rips:
            return self._unknown_rip
        reason = "has more than one RIP" if rips else "has no RIP on record"
        return Unreadable(f"is not given, and PTID {quoted(ptid)} {reason}; {Advice.RIP}")

    def _price(self, ptid: str, month: str) -> object:
        arriving = (event.get("zone") or self._zone(str(event.get("scr"))) for event in self._events_by_ptid[ptid])
        zones = {zone for zone in arriving if isinstance(zone, str)} or {
            *(
                span.standing.zone
                for span in self._ptid_spans(ptid, month, month) or self._ptid_spans(ptid, BEFORE_ALL, AFTER_ALL)
            ),
            *(event["zone"] for event in self._generator_registrations(ptid, month)),
        }
        if len(localities := set(map(locality_of, zones))) != 1:
            reason = "has sites in several localities" if localities else "has no site on record"
            return Unreadable(f"is not given, and PTID {quoted(ptid)} {reason}, so it has no published price")
        locality = localities.pop()
        if (price := self._prices.get((locality, month))) is not None:
            return price
        for subject, kind in (
            (subjects.RESULT + locality, "auction_published"),
            (subjects.PTID + ptid, "auction_cleared"),
        ):
            found = self._view.ledger.latest(subject, self._view.seq, month, kind)
            is_usable = found and found.id not in self._outdated and not (self._rip and kind == "auction_cleared")
            if found and found.month == month and is_usable:
                return found.fields()["price"]
        return Unreadable(f"is not given, and {locality} has no price for {month}, in this file or on record")

    def _scr_spans(self, scr: str) -> list[Span]:
        return self._visible_spans(self._view.store.spans.of_scr(scr, self._view.known, BEFORE_ALL))

    def _ptid_spans(self, ptid: str, since: str, through: str) -> list[Span]:
        return self._visible_spans(_spans_at(self._view, ptid, since, through))

    def _visible_spans(self, spans: list[Span]) -> list[Span]:
        return [span for span in spans if span.standing.is_enrolled and self._rip in (None, span.standing.rip)]

    def _generator_registrations(self, ptid: str, month: str) -> list[Fields]:
        found = self._view.ledger.latest(subjects.GENERATOR + ptid, self._view.seq, month, "generator_registered")
        return [found.fields()] if found and self._rip in (None, found.fields()["party"]) else []


@cached
def _site_names(view: Snapshot, rip: str | None) -> dict[str, list[str]]:
    return view.store.spans.site_names(view.known, rip)


@cached
def _spans_at(view: Snapshot, ptid: str, since: str, through: str) -> list[Span]:
    return list(view.store.spans.at_ptid(ptid, view.known, since, through))
