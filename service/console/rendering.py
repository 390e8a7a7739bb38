"""The template engine. Everything is escaped, so a name stays text whatever it holds."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from events.values.amounts import decimal_text
from events.values.months import MONTH_NAMES
from events.values.times import in_new_york
from service.console.charts.demand_curve import demand_chart
from service.files.advice import Advice, on_screen
from service.files.writing.report_cells import cell_text
from service.reports.readiness import time_left
from tariff.prose import counted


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
        mw=lambda kw, places=1: _grouped(decimal_text(Fraction(kw, 1000), places)),
        counted=counted,
        on_screen=on_screen,
        cell_text=cell_text,
        time_left=time_left,
        in_new_york=lambda moment: in_new_york(datetime.fromisoformat(moment)),
        month_name=lambda month: f"{MONTH_NAMES[int(month[5:]) - 1]} {month[:4]}",
        words=lambda code: str(code).replace("_", " "),
    )
    engine.tests["suggests_a_source"] = lambda note: str(Advice.SOURCE) in note
    engine.globals["demand_chart"] = demand_chart
    return engine


def render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(values)
