"""`offers`."""

from datetime import UTC, datetime

import click

from events.errors import NotFound, Place, shown
from events.intake.parsing import parse_model
from service.application.gate import Gated, NotCompliant, offers_on, unrecorded
from service.cli.kafka import kafka_options
from service.cli.options import NAME, fail_on_warning_option, month_option
from service.cli.output import note, paragraph, print_data, table
from service.cli.recording import record_through_the_gate
from service.cli.source import Source, report_options
from service.files.writing.offer_rows import OFFERS, sheet_tables
from service.kafka.settings import KafkaSettings
from service.reports.offer_sheet import SheetTerms, sheet_remarks
from tariff.prose import counted


@click.command()
@month_option
@click.option("--rip", "rips", type=NAME, multiple=True, help="Only this RIP. May be repeated.")
@click.option("--price", default="0.00", show_default=True, metavar="PRICE", help="Offer nothing for less than this.")
@click.option("--strict", is_flag=True, help="Put every point at the PTID's highest floor or above.")
@click.option("--record", is_flag=True, help="Record the offers too: all of them, or none if any would not comply.")
@fail_on_warning_option
@report_options
@kafka_options
def offers(
    month: str,
    rips: tuple[str, ...],
    price: str,
    strict: bool,
    record: bool,
    fail_on_warning: bool,
    source: Source,
    form: str,
    kafka: KafkaSettings | None,
) -> None:
    """The month's offers to key in: all that each PTID has, at its floors.

    What was left out and why, and any doubts, go to standard error. CSV and xlsx have a row for each point, which
    `validate` and `import` read back.

    \b
    Example:
      offerfloor offers --month 2016-08 --price 2.50 --db offerfloor-demo.db
    """
    if record and (source.known_at is not None or source.what_if or source.rulebook):
        raise click.UsageError("--record takes the ledger as it is, without --known-at, --what-if or --rulebook.")
    terms = parse_model(SheetTerms, {"price": price, "strict": strict}, Place("the options"))
    with source.viewing(judges=True) as viewer:
        for rip in rips:
            if not viewer.has_ever_held(rip):
                raise NotFound(f"--rip: nothing has ever been enrolled or registered by {shown(rip)}; check the name")
        sheet = viewer.offer_sheet(month, rips, terms, datetime.now(UTC))
        new = unrecorded(viewer.view, offers_on(sheet))
    is_stopped = fail_on_warning and bool(sheet["doubts"] or sheet["warnings"] or sheet["closed"])
    more_sheets = sheet_tables(sheet)
    columns, rows = more_sheets.pop(OFFERS)
    if not print_data(form, sheet["items"], columns, rows, **more_sheets):
        click.echo(table(columns, rows) if sheet["items"] else f"There is nothing to offer in {month}.")
    for ptid, text in sheet_remarks(sheet):
        note(paragraph(f"PTID {ptid}. {text}" if ptid else text))
    if record and is_stopped:
        note("Nothing was recorded.")
    elif record and new:
        try:
            receipt = record_through_the_gate(Gated(new, strict, fail_on_warning), source.db, kafka)
        except NotCompliant as refusal:
            note(str(refusal))
            raise SystemExit(1) from None
        note(f"Recorded {counted(receipt['recorded'], 'offer')}. The ledger is at seq {receipt['seq']}.")
    elif record:
        note("Nothing is left to record.")
    if is_stopped:
        raise SystemExit(1)
