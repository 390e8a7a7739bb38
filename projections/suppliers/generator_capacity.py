"""How much UCAP a generator has in a month, after reductions and disqualifications."""

from itertools import takewhile

from events.values.months import AFTER_ALL, add_months, capability_year
from projections.suppliers.generator_events import Fields, GeneratorEvents, kw_in


def ucap_kw_in(history: GeneratorEvents, registration: Fields, month: str) -> int:
    kw = kw_in(registration, "ucap_mw")
    for reduction in history.all("generator_reduced", month):
        restored_in = review_findings(history, reduction).get("restored", AFTER_ALL)
        if reduction["month"] >= registration["month"]:
            kw -= removed_kw(history, reduction) if month < restored_in else 0
        elif registration["month"] < restored_in <= month:
            # The registration stated what was left. It may have put some of the MW back already.
            whole_kw = kw_in(history.latest("generator_registered", reduction["month"]), "ucap_mw")
            kw = max(kw, min(whole_kw, kw + removed_kw(history, reduction)))
    this_year = (event for event in history.all("ucap_disqualified", month) if _same_year(event["month"], month))
    return max(0, kw - sum(map(kw_in, this_year)))


def removed_kw(history: GeneratorEvents, reduction: Fields) -> int:
    """The kW that a reduction removed, up to what was left. A registration is net of any earlier reduction."""
    month = reduction["month"]
    if (registration := history.latest("generator_registered", month)) is None:
        return 0
    left_kw = kw_in(registration, "ucap_mw")
    for earlier in takewhile(
        lambda earlier_reduction: earlier_reduction is not reduction, history.all("generator_reduced", month)
    ):
        if earlier["month"] >= registration["month"] and month < review_findings(history, earlier).get(
            "restored", AFTER_ALL
        ):
            left_kw -= removed_kw(history, earlier)
    return min(left_kw, kw_in(reduction)) if "mw" in reduction else left_kw


def reviews_of(history: GeneratorEvents, reduction: Fields) -> list[Fields]:
    return [
        review for review in history.all("reduction_reviewed", AFTER_ALL) if review["reduction"] == reduction["month"]
    ]


def review_findings(history: GeneratorEvents, reduction: Fields) -> dict[str, str]:
    """NYISO's findings on a reduction, each with its first month."""
    return {review["finding"]: review["month"] for review in reversed(reviews_of(history, reduction))}


def external_sales_in(history: GeneratorEvents, month: str) -> list[Fields]:
    return [
        sale for sale in history.all("external_sale_made", month) if month < add_months(sale["month"], sale["months"])
    ]


def _same_year(first_month: str, second_month: str) -> bool:
    return capability_year(first_month) == capability_year(second_month)
