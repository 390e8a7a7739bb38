"""`determine`."""

from datetime import date
from pathlib import Path
from typing import Any

import click
from pydantic import BaseModel

from events.errors import Place, Problem, Refused
from events.intake.exact_json import Row
from events.intake.parsing import parse_model
from events.kinds.bookkeeping import RulebookAdopted
from events.kinds.scrs import Forecast
from events.values.amendments import BUILT_IN_RULEBOOKS, DEFAULT_RULEBOOK
from events.values.months import add_months, day_before
from events.values.terms import Terms
from service.cli.options import DATE, MONTH, db_option, format_option
from service.cli.output import print_data
from service.files.reading import Reader
from service.rendering.text import determination_text
from service.reports.determination import Determination, determination
from tariff.rulebooks.scrs import Rulebook, adopted, built_in
from tariff.scrs.exemption import estimate

_BENEFIT_FIELDS = ("program", "rate", "months", "performance_factor", "share")
_CSV_COLUMNS = [name for name in Determination.__annotations__ if name != "steps"]


@click.command()
@click.option("--zone", type=click.Choice(list("ABCDEFGHIJK"), case_sensitive=False), metavar="A-K", required=True)
@click.option("--enrolled-on", type=DATE, help="When the SCR first enrolled. [default: the day before --month]")
@click.option("--month", type=MONTH, help="The SCR's first month. [default: the month after --enrolled-on]")
@click.option("--forecast", "annual", metavar="PRICE", help="NYISO's annual price forecast, $/kW-year.")
@click.option("--summer", metavar="PRICE", help="Or its summer forecast, $/kW-month, with --winter.")
@click.option("--winter", metavar="PRICE", help="Its winter forecast, $/kW-month.")
@click.option("--terms", "terms_file", metavar="FILE", help="A file of terms, in place of the next three.")
@click.option("--share", metavar="FRACTION", help="The SCR's share of the auction price.")
@click.option("--minimum-payment", metavar="PRICE", help="The least that the RIP pays, $/kW-month.")
@click.option(
    "--benefit", "benefits", multiple=True, metavar="PROGRAM:RATE:MONTHS[:FACTOR[:SHARE]]", help="May be repeated."
)
@click.option(
    "--rulebook",
    default=DEFAULT_RULEBOOK,
    show_default=True,
    help=f"{' or '.join(BUILT_IN_RULEBOOKS)}, or a file with a rulebook_adopted event.",
)
@db_option(text="Not read: this command needs no ledger.")
@format_option()
def determine(
    zone: str, enrolled_on: date | None, month: str | None, rulebook: str, db: Path, output_format: str, **options: Any
) -> None:
    """Estimate whether a new SCR gets a floor, and how high. Needs no ledger.

    \b
    Example:
      offerfloor determine --zone J --enrolled-on 2015-06-15 --forecast 130.00 --share 0.75 \\
        --benefit CSRP:10.00:5:0.85:0.80 --benefit DLRP:6.00:5:0.95:0.90
    """
    if enrolled_on is None:
        if month is None:
            raise click.UsageError("Give --enrolled-on or --month: the rule depends on the date.")
        enrolled_on = day_before(month)
    month = month or add_months(f"{enrolled_on:%Y-%m}", 1)
    rules = _rulebook(rulebook)
    estimated = estimate(rules.rule_for(zone, enrolled_on, month), _terms(options), _forecast(options))
    if estimated.missing:
        needed = {"terms": "--share, --minimum-payment or --terms", "forecast": "--forecast, or --summer and --winter"}
        raise click.UsageError(
            f"This SCR is tested, so give {'; and '.join(map(needed.__getitem__, estimated.missing))}."
        )
    caution = rules.caution(zone, enrolled_on, month) if estimated.outcome == "floor" else None
    result = determination(estimated, rules.name, caution)
    if not print_data(output_format, result, _CSV_COLUMNS, [result]):
        click.echo(determination_text(result))


def _forecast(options: dict[str, Any]) -> Forecast | None:
    fields = {name: options[name] for name in Forecast.model_fields if options[name] is not None}
    return parse_model(Forecast, fields, Place("the forecast options")) if fields else None


def _terms(options: dict[str, Any]) -> Terms | None:
    fields = {name: options[name] for name in ("share", "minimum_payment") if options[name] is not None}
    if options["benefits"]:
        fields["benefits"] = list(map(_benefit, options["benefits"]))
    if options["terms_file"] is None:
        return parse_model(Terms, fields, Place("the terms options")) if fields else None
    if fields:
        raise click.UsageError("Give --terms or the separate terms options, not both.")
    place, row = _single_row(options["terms_file"], Terms)
    return parse_model(Terms, row, place)


def _benefit(text: str) -> dict[str, str]:
    parts = text.split(":")
    if not 3 <= len(parts) <= len(_BENEFIT_FIELDS):
        raise click.BadParameter(f"{text!r} is not like CSRP:10.00:5:0.85:0.80", param_hint="--benefit")
    return dict(zip(_BENEFIT_FIELDS, parts, strict=False))


def _rulebook(name: str) -> Rulebook:
    if name in BUILT_IN_RULEBOOKS:
        return built_in(name)
    if not Path(name).is_file():
        raise click.BadParameter(f"{name!r} is not {', '.join(BUILT_IN_RULEBOOKS)} or a file", param_hint="--rulebook")
    place, row = _single_row(name, RulebookAdopted)
    return adopted(parse_model(RulebookAdopted, row, place).model_dump(mode="json", exclude_none=True))


def _single_row(name: str, model: type[BaseModel]) -> Row:
    first, *rest = Reader(model=model).rows_in(name)
    if isinstance(first, Problem):
        raise Refused([first])
    if rest:
        raise Refused([Problem(Place(name), "", "should hold one contract or event, but holds more")])
    return first
