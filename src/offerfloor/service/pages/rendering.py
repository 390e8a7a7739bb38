"""The template engine. Everything is escaped, so a name stays text whatever it holds."""

from decimal import Decimal
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from offerfloor.events.amounts import mw_text
from offerfloor.events.months import MONTH_NAMES
from offerfloor.service.pages import charts


def _grouped(number: str | int) -> str:
    return f"{Decimal(number):,f}"


@cache
def environment() -> Environment:
    engine = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    engine.filters.update(
        grouped=_grouped,
        money=lambda amount: f"${_grouped(amount)}",
        mw=lambda kw: _grouped(mw_text(kw)),
        month_name=lambda month: f"{MONTH_NAMES[int(month[5:]) - 1]} {month[:4]}",
        words=lambda code: str(code).replace("_", " "),
    )
    engine.globals["charts"] = charts
    return engine


def render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(values)
