"""`audit`, `notice`, `diff` and `bundle`."""

from collections.abc import Iterator
from pathlib import Path

import click

from offerfloor.events.ledger import KnownAt
from offerfloor.service.audit.difference import NetChange, difference
from offerfloor.service.audit.findings import AuditFinding
from offerfloor.service.audit.report import Audit
from offerfloor.service.cli.changes import CHANGE_COLUMNS
from offerfloor.service.cli.options import (
    KNOWN_AT,
    MONTH,
    NAME,
    Command,
    db_option,
    format_option,
    known_at_option,
    output_option,
)
from offerfloor.service.cli.output import opened, paragraph, print_data, table
from offerfloor.service.cli.source import Source, report_options, source_options
from offerfloor.service.files.audit_rows import FINDING_COLUMNS, OFFER_COLUMNS, finding_cells, offer_cells
from offerfloor.tariff.prose import counted, money


def range_options(command: Command) -> Command:
    command = click.option("--to", "to_month", type=MONTH, help="Its last month.")(command)
    command = click.option("--from", "from_month", type=MONTH, help="Or a range: its first month.")(command)
    return click.option("--month", type=MONTH, help="The month to audit.")(command)


def _range(month: str | None, from_month: str | None, to_month: str | None) -> tuple[str, str]:
    if month and not from_month:
        return month, to_month or month
    if from_month and to_month and not month:
        return from_month, to_month
    raise click.UsageError("Give --month, or both --from and --to.")


@click.command()
@range_options
@click.option("--offers", is_flag=True, help="In a table or CSV, list every offer as judged then and now.")
@report_options
def audit(
    month: str | None, from_month: str | None, to_month: str | None, offers: bool, source: Source, form: str
) -> None:
    """Judge each offer as known then and now, and price the penalties. Exit 1 if there is any finding.

    \b
    Example:
      offerfloor audit --month 2016-06 --db offerfloor-demo.db
    """
    with source.viewing(judges=True) as viewer:
        found = viewer.audit(*_range(month, from_month, to_month))
    columns, rows = (
        (OFFER_COLUMNS, map(offer_cells, found["offers"]))
        if offers
        else (FINDING_COLUMNS, map(finding_cells, found["findings"]))
    )
    if not print_data(form, found, columns, rows, offers=(OFFER_COLUMNS, map(offer_cells, found["offers"]))):
        click.echo("\n\n".join(_sections(found, offers)))
    if found["findings"]:
        raise SystemExit(1)


def _sections(found: Audit, every_offer: bool) -> Iterator[str]:
    months = " to ".join(dict.fromkeys((found["from_month"], found["to_month"])))
    still_open = f", with {found['open_penalties']:,} still open" if found["open_penalties"] else ""
    yield (
        f"Audit of {months}, as known at seq {found['as_of_seq']}, under {found['rulebook']}\n"
        f"{counted(len(found['offers']), 'offer')}, {counted(len(found['findings']), 'finding')}. "
        f"Penalties come to {money(found['total_penalty'])}{still_open}."
    )
    yield from map(finding_text, found["findings"])
    listed = [
        each for each in found["offers"] if every_offer or not (each["then"]["compliant"] and each["now"]["compliant"])
    ]
    if listed:
        yield table(["month", "offer_id", "ptid", "rip", "standing", "then", "now"], map(offer_cells, listed))


def finding_text(found: AuditFinding) -> str:
    penalty = "open" if found["penalty"] is None else money(found["penalty"])
    lines = [f"{found['month']}, {found['party'] or 'no party'}: {found['kind']}. Penalty: {penalty}"]
    lines += [paragraph(text, "  ") for text in (found["message"], *found["notes"])]
    lines += [
        f"  To {each['party'] or 'suppliers not in the ledger'}: {money(each['amount'])}"
        for each in found["distribution"]
    ]
    return "\n".join(lines)


@click.command()
@click.option("--month", type=MONTH, required=True, help="The auction month.")
@click.option("--party", type=NAME, help="Only this party's notice.")
@output_option
@source_options
def notice(month: str, party: str | None, source: Source) -> None:
    """Print the notice of offers below a floor, as one HTML page that needs nothing else.

    \b
    Example:
      offerfloor notice --month 2016-06 --db offerfloor-demo.db > notice.html
    """
    from offerfloor.service.audit.notice import notice_page

    with source.viewing() as viewer:
        click.echo(notice_page(viewer, month, party))


@click.command()
@click.option("--since", type=KNOWN_AT, help="The earlier point. --known-at is the later. [default: before a what-if]")
@click.option("--month", type=MONTH, help="Compare this month's status and penalties.")
@report_options
def diff(since: KnownAt, month: str | None, source: Source, form: str) -> None:
    """What changed between two points of the ledger, and which events caused it.

    \b
    Example:
      offerfloor diff --since 6 --month 2015-08
    """
    if since is None and not (source.what_if or source.rulebook):
        raise click.UsageError("Give --since, --what-if or --rulebook.")
    with source.viewing() as viewer:
        found = difference(viewer, since, month)
    columns, rows = (list(NetChange.__annotations__), found["net"]) if month else (CHANGE_COLUMNS, found["changes"])
    if not print_data(form, found, columns, rows):
        click.echo(
            f"From seq {found['from_seq']} to seq {found['to_seq']}: {counted(len(found['events']), 'event')}.\n"
        )
        click.echo(table(columns, rows) if rows else "Nothing changed.")


@click.command()
@click.argument("zip_file", type=click.Path(dir_okay=False, path_type=Path))
@range_options
@click.option(
    "--key", type=click.Path(path_type=Path), help="An Ed25519 key in PEM form. [default: DB.key, made if missing]"
)
@known_at_option
@db_option()
@format_option()
def bundle(
    zip_file: Path,
    month: str | None,
    from_month: str | None,
    to_month: str | None,
    key: Path | None,
    known_at: KnownAt,
    db: Path,
    form: str,
) -> None:
    """Write a signed zip of the events, the rulebook and the results, which `verify` replays anywhere.

    It holds every party's offers and terms.

    \b
    Example:
      offerfloor bundle june.zip --month 2016-06 --db offerfloor-demo.db
    """
    from offerfloor.service.audit import signing
    from offerfloor.service.audit.bundle import write_bundle

    months = _range(month, from_month, to_month)
    with opened(db) as application, application.reading(known_at) as view:
        key_path = key or signing.default_key_path(db)
        signer = signing.signing_key(key_path, create=key is None)
        # Never over an existing file, which might be the ledger or an earlier bundle.
        with zip_file.open("xb") as target:
            try:
                checkpoint = write_bundle(view, *months, signer, target)
            except BaseException:
                zip_file.unlink()
                raise
    result = {
        "seq": checkpoint.seq,
        "head_hash": checkpoint.head_hash,
        "signer": signing.fingerprint(signer.public_key()),
    }
    if not print_data(form, result, list(result), [result]):
        click.echo(
            f"Wrote {zip_file}: {counted(checkpoint.seq, 'event')}, signed with {key_path} ({result['signer']})."
        )
