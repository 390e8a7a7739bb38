"""`offers`."""

import click

from service.application.gate import GateRequest, NotCompliant, sheet_offers, unrecorded_offers
from service.catalog.desk import OfferSheetReport
from service.cli.kafka import kafka_options
from service.cli.output import note
from service.cli.recording import record_gated_offers
from service.cli.report_command import Invocation, report_command
from service.kafka.settings import KafkaSettings
from service.rendering.text import paragraph
from service.reports.offer_sheet import sheet_remarks
from tariff.prose import counted


@report_command(OfferSheetReport)
@click.option("--record", is_flag=True, help="Record the offers too: all of them, or none if any would not comply.")
@kafka_options
def offers(invocation: Invocation, record: bool, kafka: KafkaSettings | None) -> None:
    """What was left out and why, and any doubts, go to standard error."""
    report, source = invocation.parse(OfferSheetReport), invocation.source
    if record and not source.is_current:
        raise click.UsageError("--record takes the ledger as it is, without --known-at, --what-if or --rulebook.")
    with source.viewing(report.needs_current_ledger) as viewer:
        report.require_known_names(viewer)
        sheet = report.run(viewer)
        text, new = report.text(sheet, viewer.view), unrecorded_offers(viewer.view, sheet_offers(sheet))
        is_empty = source.known_at is not None and viewer.view.seq == 0
    failed_on_warning = invocation.fail_on_warning and (report.has_warnings(sheet) or is_empty)
    if invocation.output_format == "table":
        click.echo(text)
    else:
        invocation.print_data(sheet["items"], report.tables(sheet))
    for ptid, text in sheet_remarks(sheet):
        note(paragraph(f"PTID {ptid}. {text}" if ptid else text))
    if record and failed_on_warning:
        note("Nothing was recorded.")
    elif record and new:
        try:
            receipt = record_gated_offers(GateRequest(new, report.strict, invocation.fail_on_warning), source.db, kafka)
        except NotCompliant as refusal:
            note(str(refusal))
            raise SystemExit(1) from None
        note(f"Recorded {counted(receipt['recorded'], 'offer')}. The ledger is at entry {receipt['seq']}.")
    elif record:
        note("Nothing is left to record.")
    if failed_on_warning:
        raise SystemExit(1)
