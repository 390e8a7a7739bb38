"""Each site's months toward release, and the notices and balances behind its floor."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from events.errors import NotFound
from events.values.months import add_months
from projections.stored.spans import Span
from service.rendering.records import site_label
from service.rendering.response.inquiry import Inquiry
from service.rendering.response.months import ResponseMonth
from service.reports.credited_months import MonthRow
from service.reports.explanation import Explanation
from service.reports.grounds import GroundRow
from service.reports.visibility import WITHHELD

_FIRM_GROUNDS = ("zone", "notice", "cleared")


class SiteMonth(NamedTuple):
    """A month at another PTID gives only the site's own credited kW."""

    month: str
    number: int | None  # Its place among the twelve, if it is one of them.
    price: str | None
    floor: str | None
    credited_kw: int
    remark: str


class ResponseSite(NamedTuple):
    label: str
    enrolled_months: list[str]
    explanation: Explanation
    answer: str
    moved_in: str | None  # The month from which it was at another PTID.
    # Set if the explanation cannot count the site's last auction at the PTID.
    uncounted_month: str | None
    months: list[SiteMonth]


class GroundsRun(NamedTuple):
    months: list[str]
    messages: list[str]


def response_site(inquiry: Inquiry, span: Span) -> ResponseSite:
    last_month, uncounted_month = inquiry.last_month_of(span), None
    try:
        # A month's status counts the auctions before it.
        explanation = inquiry.viewer.explain(span.scr, add_months(last_month, 1))
    except NotFound:  # It went to another RIP.
        explanation, uncounted_month = inquiry.viewer.explain(span.scr, last_month), last_month
    spans = [own for own in inquiry.spans if own.scr == span.scr]
    return ResponseSite(
        label=site_label(span.scr, span.standing.name),
        enrolled_months=[
            month for month in inquiry.months if any(own.from_month <= month < own.to_month for own in spans)
        ],
        explanation=explanation,
        answer=inquiry.message(explanation["progress"]["answer"]),
        moved_in=explanation["month"] if explanation["status"]["ptid"] != inquiry.ptid else None,
        uncounted_month=uncounted_month,
        months=list(_site_months(inquiry, explanation)),
    )


def _site_months(inquiry: Inquiry, explanation: Explanation) -> Iterator[SiteMonth]:
    """Every month that counted, and the others in which it had a floor at this PTID in the months asked about."""
    progress = explanation["progress"]
    numbers = {month: number for number, month in enumerate(progress["counted_months"], progress["stated_months"] + 1)}
    for row in explanation["months"]:
        month, is_here = row["month"], row["ptid"] == inquiry.ptid
        if not is_here and row["counted"]:
            yield SiteMonth(month, numbers.get(month), None, None, row["credited_kw"], _elsewhere_text(inquiry))
        elif is_here and (row["counted"] or (row["mitigated_kw"] and month >= inquiry.months[0])):
            remark = _remark(inquiry, row, month in numbers)
            yield SiteMonth(month, numbers.get(month), row["price"], row["floor"], row["credited_kw"], remark)


def _elsewhere_text(inquiry: Inquiry) -> str:
    return "Cleared at another PTID" + (", or with another RIP" if inquiry.viewer.caller.rip else "")


def _remark(inquiry: Inquiry, row: MonthRow, is_one_of_the_twelve: bool) -> str:
    if is_one_of_the_twelve and row["credited_kw"] == row["mitigated_kw"]:
        return "Cleared"
    why = inquiry.message(row["why"])
    return f"{'Counted' if row['counted'] else 'Did not count'}: {why}" if row["reason"] != WITHHELD else why


def softer_grounds(inquiry: Inquiry, months: list[ResponseMonth]) -> list[GroundsRun]:
    """The kW that rest on a date, an estimate or a statement. Consecutive months that are alike share a row."""

    def messages(month: ResponseMonth) -> list[str]:
        grounds: list[GroundRow] = month.position["grounds"] if month.position else []
        return [inquiry.message(row["message"]) for row in grounds if row["ground"] not in _FIRM_GROUNDS]

    runs = groupby(months, messages)
    return [GroundsRun([month.month for month in run], texts) for texts, run in runs if texts]
