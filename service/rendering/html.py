"""The template engine. Everything is escaped, so a name stays text whatever it holds."""

import re
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from events.kinds.catalog import MODELS
from events.values.amounts import decimal_text
from events.values.times import in_new_york
from service.application.importing import row_counts_text
from service.audit.report import MAX_MONTHS
from service.files.advice import on_screen
from service.files.writing.report_cells import cell_text
from service.rendering.charts.demand_curve import demand_chart
from service.rendering.notices import has_notice
from service.rendering.records import day_and_time_text, day_text
from service.reports.advice import ADOPT_ADVICE
from service.reports.explanation import receipt_text
from service.reports.grounds import reconciled_text
from service.reports.readiness import time_left
from tariff.prose import counted, dollars, month_name, month_ranges

_TYPE_NAMES = re.compile(rf" \((?:{'|'.join(MODELS)})\)")


def _grouped(number: str | int | Decimal) -> str:
    return f"{Decimal(number):,f}"


def for_trader(message: str) -> str:
    """Reword a message for the console, where users have forms in place of event types, fields and flags."""
    message = message.replace(
        ADOPT_ADVICE, "To apply that, choose “Follow FERC's later orders” under Record, Rulebook."
    )
    message = message.replace("`offerfloor accept`", "Accept")
    return on_screen(_TYPE_NAMES.sub("", message).replace(" with stated_by", " under your own name"))


@cache
def environment(package: str) -> Environment:
    """Loads the templates of `package`, which may use those that are kept here."""
    engine = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__package__)]),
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
        row_counts_text=row_counts_text,
        on_screen=for_trader,
        cell_text=cell_text,
        reconciled_text=reconciled_text,
        receipt_text=receipt_text,
        time_left=time_left,
        in_new_york=lambda moment: in_new_york(datetime.fromisoformat(moment)),
        day=day_text,
        day_and_time=day_and_time_text,
        dollars=dollars,
        month_name=month_name,
        month_ranges=partial(month_ranges, most=MAX_MONTHS),
        sentence=lambda text: text[:1].upper() + text[1:],
        words=lambda code: str(code).replace("_", " "),
    )
    engine.tests.update(with_notice=has_notice)
    engine.globals.update(demand_chart=demand_chart, prefix="")
    return engine


def render_document(template: str, **values: Any) -> str:
    """A printable page, which needs no other file."""
    return environment(__package__).get_template(template).render(values)
