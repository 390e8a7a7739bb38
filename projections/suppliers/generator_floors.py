"""The floor on one tranche of a generator in one month: NYISO's if it has stated one, or else an estimate."""

from fractions import Fraction
from typing import Literal, NamedTuple

from events import subjects
from events.values.amounts import round_half_up, to_cents
from events.values.months import add_months, is_summer, months_between, period_end, period_start
from projections.caching import cached
from projections.market.curves import last_month_of, ucap_figures, zero_crossing_of
from projections.snapshot import Snapshot
from projections.suppliers.generator_entries import Governing
from projections.suppliers.generator_events import Fields
from tariff.prose import dollars, listed, month_name
from tariff.rulebooks.suppliers import supplier_rules
from tariff.scrs.exemption import Outcome
from tariff.scrs.grounds import Ground
from tariff.suppliers import generator_floor as rule

_FACTORS = {"fleet": "derating_factor", "peaker": "peaker_factor"}
_FIGURE_NAMES = {
    "derating_factor": "derating factor",
    "peaker_factor": "peaking plant's factor",
    "excess_level_pct": "excess level",
    "escalation": "escalation",
    "dmnc_mw": "DMNC",
    "surplus_mw": "surplus",
    "annual_growth_mw": "annual growth",
}


class Floor(NamedTuple):
    outcome: Outcome
    basis: Literal["notice", "estimate", "existing"]
    cents: int | None = None
    working: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    counts_months: bool = True
    has_run_out: bool = False
    ground: Ground = "estimate"
    curve_ids: frozenset[str] = frozenset()  # The demand curves that an estimate rests on.


class _DefaultFloor(NamedTuple):
    net_cone_cents: Fraction
    winter_ratio: Fraction
    floor_cents: int
    curve: Fields


def floor_of(view: Snapshot, locality: str, month: str, terms: Governing) -> Floor:
    entry, notice, enters_in = terms
    if notice and notice.get("exempt"):
        why = f"NYISO's notice for {month_name(notice['month'])} exempts it."
        return Floor("exempt", "notice", working=(why,), ground="notice")
    if notice:
        cents = to_cents(notice["summer" if is_summer(month) else "winter"])
        why = f"NYISO's notice for {month_name(notice['month'])} sets the floor."
        floor = Floor("floor", "notice", cents, (why,), ground="notice")
    elif entry is None:
        ground: Ground = "assumed" if locality in supplier_rules(month).pivotal_mw else "zone"
        why = (
            f"Its entry is not until {enters_in}"
            if enters_in
            else "No entry (generator_entered) or notice is on record"
        )
        return Floor(
            "exempt",
            "existing",
            working=(f"{why}, so this is taken as existing capacity with no floor.",),
            ground=ground,
        )
    elif entry.get("excluded") and supplier_rules(entry["month"]).honors_exclusions:
        why = "Its entry says that it serves New York's climate law, so it has no floor (179 FERC 61,102)."
        return Floor("exempt", "estimate", working=(why,), ground="statement")
    elif locality not in supplier_rules(entry["month"]).pivotal_mw:
        why = f"{locality} was not a Mitigated Capacity Zone when it entered."
        is_mitigated_now = locality in supplier_rules(month).pivotal_mw
        return Floor("exempt", "estimate", working=(why,), ground="date" if is_mitigated_now else "zone")
    else:
        defaults = (*_first_year_defaults(view, locality, entry["month"]), _default_floor(view, locality, month))
        curve_ids = frozenset(default.curve["id"] for default in defaults if isinstance(default, _DefaultFloor))
        floor = _estimate(view, locality, month, entry)._replace(curve_ids=curve_ids)
    by_periods = entry and floor.outcome != "exempt" and supplier_rules(entry["month"]).duration == "capability_periods"
    return _for_capability_periods(floor, month, entry) if entry and by_periods else floor


def _estimate(view: Snapshot, locality: str, month: str, entry: Fields) -> Floor:
    prices = [to_cents(price) for price in entry.get("projected_prices", ())]
    working = ["It entered before facilities were excluded, so it is tested."] if entry.get("excluded") else []
    missing = [] if prices else [f"the projected prices (projected_prices) in {_entry_name(entry)}, or NYISO's notice"]
    defaults = _first_year_defaults(view, locality, entry["month"])
    known = [default for default in defaults if isinstance(default, _DefaultFloor)]
    highest = max(known, key=lambda default: default.floor_cents, default=None)
    highest_cents = highest.floor_cents if highest else None
    # A default that is not known could only raise the highest, so it cannot turn a failure into a pass.
    if not prices or highest_cents is None or rule.passes_part_a(prices, highest_cents):
        missing += [candidate for candidate in defaults if isinstance(candidate, str)][:1]
    if not missing and highest:
        passed = rule.passes_part_a(prices, highest.floor_cents)
        working.append(
            f"Part A: {'a' if passed else 'no'} projected price in the first two periods is above "
            f"{dollars(highest.floor_cents)}. That default floor comes from Mitigation Net CONE of "
            f"{dollars(round_half_up(highest.net_cone_cents))}, the price at an excess level of "
            f"{highest.curve['excess_level_pct']}% on the demand curve of {highest.curve['month']}."
        )
        if passed:
            return Floor("exempt", "estimate", working=tuple(working))
    if "unit_net_cone" not in entry:
        return Floor(
            "pending",
            "estimate",
            None,
            tuple(working),
            (*missing, f"the Unit Net CONE (unit_net_cone) in {_entry_name(entry)}, or NYISO's notice"),
        )
    unit_cents = rule.unit_net_cone_monthly(Fraction(entry["unit_net_cone"]) * 100, Fraction(entry["outage_rate"]))
    if prices:
        passed = rule.passes_part_b(prices, unit_cents)
        average = dollars(round_half_up(Fraction(sum(prices), len(prices))))
        working.append(
            f"Part B: the average of {average} is {'' if passed else 'not '}above "
            f"Unit Net CONE of {dollars(round_half_up(unit_cents))}."
        )
        if passed:
            return Floor("exempt", "estimate", working=tuple(working))
    default = _default_floor(view, locality, month)
    if isinstance(default, str) or missing:
        return Floor("pending", "estimate", None, tuple(working), tuple(missing or [str(default)]))
    own_cents = rule.seasonal_cents(unit_cents, month, default.winter_ratio)
    working.append(
        f"The floor is the lesser of {dollars(default.floor_cents)}, from 75% of Mitigation Net CONE of "
        f"{dollars(round_half_up(default.net_cone_cents))}, and {dollars(own_cents)}, from Unit Net CONE."
    )
    return Floor("floor", "estimate", min(default.floor_cents, own_cents), tuple(working))


@cached
def _first_year_defaults(view: Snapshot, locality: str, entry_month: str) -> list[_DefaultFloor | str]:
    months = months_between(entry_month, add_months(period_start(entry_month), 11))
    return [_default_floor(view, locality, month) for month in months]


@cached
def _default_floor(view: Snapshot, locality: str, month: str) -> _DefaultFloor | str:
    """The default floor, or what is missing for it."""
    recorded = {event.month: event for event in view.ledger.unvoided(subjects.CURVE + locality, view.seq, "", month)}
    curves = (event.fields() for event in reversed(recorded.values()))
    curve = next((fields for fields in curves if _is_summer_curve(fields) in (None, is_summer(month))), None)
    years = rule.years_past(last_month_of(curve), month) if curve else 0
    if curve is None or years > rule.YEARS_ESCALATED:
        return f"a demand curve (demand_curve_set) for {locality} in {month}"
    figures = ucap_figures(curve)
    wanted = {
        _FACTORS[supplier_rules(curve["month"]).prices_translated_by]: "reference_price" not in figures,
        "excess_level_pct": True,
        "escalation": years > 0,
    }
    if lacking := [name for name, needed in wanted.items() if needed and name not in curve]:
        return f"{_figure_names(lacking)} in the {locality} demand curve of {curve['month']}"
    zero_crossing = zero_crossing_of(locality, figures)
    cents = rule.mitigation_net_cone(
        figures["reference_price"], zero_crossing, Fraction(curve["excess_level_pct"]) / 100
    )
    cents *= (1 + Fraction(curve.get("escalation", 0))) ** years
    winter_ratio = Fraction(curve.get("winter_ratio", 1))
    shape = winter_ratio if _is_summer_curve(curve) is None else Fraction(1)
    return _DefaultFloor(cents, winter_ratio, rule.seasonal_cents(rule.DEFAULT_SHARE * cents, month, shape), curve)


def _is_summer_curve(curve: Fields) -> bool | None:
    """True for a summer curve, False for a winter curve, and None for a curve that covers both."""
    is_seasonal = supplier_rules(curve["month"]).seasonal_curves and last_month_of(curve) <= period_end(curve["month"])
    return is_summer(curve["month"]) if is_seasonal else None


def _for_capability_periods(floor: Floor, month: str, entry: Fields) -> Floor:
    floor, start = floor._replace(counts_months=False), period_start(entry["month"])
    inputs = ("dmnc_mw", "surplus_mw", "annual_growth_mw")
    if lacking := [name for name in inputs if name not in entry]:
        if month < add_months(start, 6 * rule.MIN_PERIODS):
            return floor
        missing = f"{_figure_names(lacking)} in {_entry_name(entry)}"
        return floor._replace(outcome="pending", cents=None, missing=(missing,))
    periods = rule.periods_mitigated(*(Fraction(entry[name]) for name in inputs))
    if periods is None:
        return floor._replace(working=(*floor.working, "With no growth in the requirement, the 2010 rule sets no end."))
    lasts = f"Under the 2010 rule the floor lasts {periods} Capability Periods from {start}."
    return floor._replace(working=(*floor.working, lasts), has_run_out=len(months_between(start, month)) > 6 * periods)


def _figure_names(fields: list[str]) -> str:
    return listed([f"the {_FIGURE_NAMES[field]}" + (f" ({field})" if "_" in field else "") for field in fields])


def _entry_name(entry: Fields) -> str:
    return f"the {entry['month']} entry of PTID {entry['ptid']}"
