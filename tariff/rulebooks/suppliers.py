"""Which version of the rules for generators and Pivotal Suppliers holds in a month."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple


class SupplierRules(NamedTuple):
    # The pivotal threshold of each Mitigated Capacity Zone. No other locality is listed.
    pivotal_mw: dict[str, int]
    duration: Literal["capability_periods", "twelve_months"]
    external_penalty: Literal["lesser_of_two", "price_rise"]
    rebuttal_in_doubt: bool
    honors_exclusions: bool
    prices_translated_by: Literal["fleet", "peaker"]
    seasonal_curves: bool


@cache
def _entries() -> list[dict[str, Any]]:
    return list(tomllib.loads(files(__package__).joinpath("suppliers.toml").read_text("utf-8"))["entries"])


@cache
def supplier_rules(month: str) -> SupplierRules:
    entries = _entries()
    settings: dict[str, Any] = {**entries[0], "pivotal_mw": {}}
    for entry in entries:
        settings |= entry if entry["from_month"] <= month else {}
    return SupplierRules(*(settings[name] for name in SupplierRules._fields))
