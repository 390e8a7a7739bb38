"""`validate`."""

from datetime import UTC, datetime
from itertools import chain

import click

from events.kinds.offers import OfferSubmitted
from service.cli.output import note, paragraph, print_data, progress
from service.cli.reading import reading_options
from service.cli.source import Source, report_options
from service.files.options import ReadOptions
from service.files.reading import Reader
from service.reports.verdicts import Verdict, offers_in
from tariff.prose import counted


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--strict", is_flag=True, help="Require every point to reach the PTID's highest floor.")
@report_options
@reading_options
def validate(files: tuple[str, ...], strict: bool, source: Source, form: str, reading: ReadOptions | None) -> None:
    """Check offers against the floors, recording nothing. Exit 1 if any does not comply.

    A file holds offer_submitted events, whose type and id are optional here, or a sheet with a row for each point.
    A file named - is standard input.

    \b
    Example:
      offerfloor validate examples/offers.jsonl --db desk.db
    """
    reader = Reader(reading, progress, OfferSubmitted)
    with source.viewing(judges=True) as viewer:
        offers = offers_in(viewer.view, chain.from_iterable(map(reader.rows_in, files)))
        now = datetime.now(UTC)
        verdicts = [viewer.verdict(offer, now, strict) for offer in offers]
    for text in reader.notes:
        note(text)
    failed = sum(not verdict["compliant"] for verdict in verdicts)
    columns = list(Verdict.__annotations__)
    columns.insert(columns.index("violations"), "codes")
    rows = ({**each, "codes": [violation["code"] for violation in each["violations"]]} for each in verdicts)
    if not print_data(form, verdicts, columns, rows):
        for number, verdict in enumerate(verdicts, 1):
            click.echo(verdict_text(verdict, f"Offer {verdict['offer_id'] or number}"))
        click.echo(
            f"\n{counted(len(verdicts), 'offer')} checked, {failed:,} not compliant, "
            f"as known at seq {verdicts[0]['as_of_seq']}, under {verdicts[0]['rulebook']}."
        )
    if failed:
        raise SystemExit(1)


def verdict_text(verdict: Verdict, title: str, indent: str = "") -> str:
    outcome = "compliant" if verdict["compliant"] else "NOT COMPLIANT"
    lines = [f"{indent}{title}, PTID {verdict['ptid']}, {verdict['month']}: {outcome}"]
    lines += [paragraph(f"{each['code']}: {each['message']}", indent + "  ") for each in verdict["violations"]]
    lines += [paragraph(f"warning, {each['code']}: {each['message']}", indent + "  ") for each in verdict["warnings"]]
    if verdict["exposure"]:
        lines.append(paragraph(verdict["exposure"]["message"], indent + "  "))
    return "\n".join(lines)
