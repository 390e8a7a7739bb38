"""`audit` and `notice`."""

from collections.abc import Iterator

import click

from events.storage.bulk import collector_paused
from service.audit.findings import AuditFinding
from service.audit.report import Audit
from service.cli.findings import finding_text
from service.cli.options import MONTH, NAME, Command, fail_on_warning_option, month_option, output_option
from service.cli.output import paragraph, print_data, progress, table
from service.cli.source import Source, report_options, source_options
from service.files.writing.audit_rows import FINDING_COLUMNS, OFFER_COLUMNS, finding_table, offer_cells
from tariff.prose import counted, money


def range_options(command: Command) -> Command:
    command = click.option("--to", "to_month", type=MONTH, help="Its last month.")(command)
    command = click.option("--from", "from_month", type=MONTH, help="Or a range: its first month.")(command)
    return click.option("--month", type=MONTH, help="The month to audit.")(command)


def month_range(month: str | None, from_month: str | None, to_month: str | None) -> tuple[str, str]:
    if month and not from_month:
        return month, to_month or month
    if from_month and to_month and not month:
        return from_month, to_month
    raise click.UsageError("Give --month, or both --from and --to.")


@click.command()
@range_options
@click.option("--offers", is_flag=True, help="In a table or CSV, list every offer as judged then and now.")
@fail_on_warning_option
@report_options
@collector_paused()
def audit(
    month: str | None,
    from_month: str | None,
    to_month: str | None,
    offers: bool,
    fail_on_warning: bool,
    source: Source,
    form: str,
) -> None:
    """Judge each offer as known then and now, and price the penalties. Exit 1 on any finding but a doubt.

    \b
    Example:
      offerfloor audit --month 2016-06 --db offerfloor-demo.db
    """
    with source.viewing(judges=True) as viewer:
        found = viewer.audit(*month_range(month, from_month, to_month), progress)
    columns, rows = (
        (OFFER_COLUMNS, map(offer_cells, found["offers"])) if offers else (FINDING_COLUMNS, finding_table(found))
    )
    if not print_data(form, found, columns, rows, offers=(OFFER_COLUMNS, map(offer_cells, found["offers"]))):
        click.echo("\n\n".join(_sections(found, offers)))
    if found["findings"] or (fail_on_warning and found["doubts"]):
        raise SystemExit(1)


def _sections(found: Audit, every_offer: bool) -> Iterator[str]:
    months = " to ".join(dict.fromkeys((found["from_month"], found["to_month"])))
    still_open = f", with {found['open_penalties']:,} still open" if found["open_penalties"] else ""
    yield (
        f"Audit of {months}, as known at seq {found['as_of_seq']}, under {found['rulebook']}\n"
        f"{counted(len(found['offers']), 'offer')}, {counted(len(found['findings']), 'finding')}"
        f"{', ' + counted(len(found['doubts']), 'doubt') if found['doubts'] else ''}. "
        f"Penalties come to {money(found['total_penalty'])}{still_open}."
    )
    yield from map(_penalty_text, found["findings"])
    yield from map(finding_text, found["doubts"])
    for each in found["accepted_doubts"]:
        yield finding_text(each) + "\n" + paragraph(f"Accepted ({each['accepted_by']}): {each['reason']}", "  ")
    yield from (paragraph(f"{each['scr']}: {each['statement']}") for each in found["balances"])
    if late := found["changed_after_close"]:
        lines = (paragraph(f"{each['recorded_at']}, {each['author']}. {each['message']}", "  ") for each in late)
        yield "\n".join(["Changed after a close:", *lines])
    listed = [
        each for each in found["offers"] if every_offer or not (each["then"]["compliant"] and each["now"]["compliant"])
    ]
    if listed:
        yield table(["month", "offer_id", "ptid", "rip", "standing", "then", "now"], map(offer_cells, listed))


def _penalty_text(found: AuditFinding) -> str:
    penalty = "open" if found["penalty"] is None else money(found["penalty"])
    lines = [f"{found['month']}, {found['party'] or 'no party'}: {found['kind']}. Penalty: {penalty}"]
    lines += [paragraph(text, "  ") for text in (found["message"], *found["notes"])]
    lines += [
        f"  To {each['party'] or 'suppliers not in the ledger'}: {money(each['amount'])}"
        for each in found["distribution"]
    ]
    return "\n".join(lines)


@click.command()
@month_option
@click.option("--party", type=NAME, help="Only this party's notice.")
@output_option
@source_options
def notice(month: str, party: str | None, source: Source) -> None:
    """Print the notice of offers below a floor, as one HTML page that needs nothing else.

    \b
    Example:
      offerfloor notice --month 2016-06 --db offerfloor-demo.db > notice.html
    """
    from service.console.notice import notice_page

    with source.viewing() as viewer:
        click.echo(notice_page(viewer, month, party))
