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
from service.reports.authors import author_name, by_whom
from service.reports.credited_months import month_runs
from service.reports.explanation import receipt_text
from service.reports.grounds import reconciled_text
from service.reports.readiness import time_left
from tariff.offers.check import VIOLATION_CODES, without_advice
from tariff.prose import counted, dollars, month_name, month_ranges

# A message names a thing in words, then gives in brackets the type, field or id that a file or a command would need.
_FIELDS = {name for model in MODELS.values() for name in model.model_fields if "_" in name}
_NAMES = "|".join([*MODELS, *sorted(_FIELDS), *VIOLATION_CODES])
_FOR_PROGRAMS = re.compile(rf" \((?:{_NAMES}|Doubt \S+\.|'d-\S+')\)")


def _grouped(number: str | int | Decimal) -> str:
    return f"{Decimal(number):,f}"


def for_trader(message: str) -> str:
    """Reword a message for the console, where users have forms in place of event types, fields and flags."""
    return on_screen(_FOR_PROGRAMS.sub("", message))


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
        author_name=author_name,
        by_whom=by_whom,
        counted=counted,
        row_counts_text=row_counts_text,
        on_screen=for_trader,
        without_advice=without_advice,
        cell_text=cell_text,
        reconciled_text=reconciled_text,
        receipt_text=receipt_text,
        time_left=time_left,
        in_new_york=lambda moment: in_new_york(datetime.fromisoformat(moment)),
        day=day_text,
        day_and_time=day_and_time_text,
        dollars=dollars,
        month_runs=month_runs,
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
