"""`validate`."""

from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import chain
from typing import Any

import click

from events.kinds.offers import OfferSubmitted
from service.cli.options import fail_on_warning_option
from service.cli.output import note, paragraph, print_data, progress
from service.cli.reading import reading_options
from service.cli.source import Source, report_options
from service.files.gaps import Filler
from service.files.options import ReadOptions
from service.files.reading import Reader
from service.reports.verdicts import Verdict, offers_in
from tariff.prose import counted, listed


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--strict", is_flag=True, help="Require every point to reach the PTID's highest floor.")
@fail_on_warning_option
@report_options
@reading_options
def validate(
    files: tuple[str, ...], strict: bool, fail_on_warning: bool, source: Source, form: str, reading: ReadOptions
) -> None:
    """Check offers against the floors, recording nothing. Exit 1 if any does not comply.

    A file holds offer_submitted events, whose type and id are optional here, or a sheet with a row for each point.
    A file named - is standard input.

    \b
    Example:
      offerfloor validate examples/offers.jsonl --db desk.db
    """
    reader = Reader(reading, progress, OfferSubmitted)
    with source.viewing(judges=True) as viewer:
        offers = offers_in(viewer.knows, Filler(viewer.view).filled(chain.from_iterable(map(reader.rows_in, files))))
        now = datetime.now(UTC)
        verdicts = [viewer.verdict(offer, now, strict) for offer in offers]
    for text in reader.notes:
        note(text)
    failed = sum(not verdict["compliant"] for verdict in verdicts)
    warned = sum(verdict["compliant"] and bool(verdict["warnings"]) for verdict in verdicts)
    columns = list(Verdict.__annotations__)
    columns.insert(columns.index("violations"), "codes")
    rows = ({**each, "codes": [violation["code"] for violation in each["violations"]]} for each in verdicts)
    if not print_data(form, verdicts, columns, rows):
        for number, verdict in enumerate(verdicts, 1):
            click.echo(verdict_text(verdict, f"Offer {verdict['offer_id'] or number}"))
        click.echo(
            f"\n{counted(len(verdicts), 'offer')} checked, {failed:,} not compliant, "
            f"{f'{warned:,} compliant with warnings, ' if warned else ''}"
            f"as known at seq {verdicts[0]['as_of_seq']}, under {verdicts[0]['rulebook']}."
        )
    if failed or (fail_on_warning and warned):
        raise SystemExit(1)


def verdict_text(verdict: Verdict, title: str, indent: str = "") -> str:
    passed = "compliant, WITH WARNINGS" if verdict["warnings"] else "compliant"
    outcome = passed if verdict["compliant"] else "NOT COMPLIANT"
    lines = [f"{indent}{title}, PTID {verdict['ptid']}, {verdict['month']}: {outcome}"]
    lines += [paragraph(f"{each['code']}: {each['message']}", indent + "  ") for each in verdict["violations"]]
    lines += [paragraph(_warning_text(each), indent + "  ") for each in verdict["warnings"]]
    lines += [paragraph(f"note: {each}", indent + "  ") for each in verdict["notes"]]
    if verdict["exposure"]:
        lines.append(paragraph(verdict["exposure"]["message"], indent + "  "))
    return "\n".join(lines)


def _warning_text(warning: Mapping[str, Any]) -> str:
    text = f"warning, {warning['code']}: {warning['message']}"
    events = f"; events {listed(warning['events'], 4)}" if warning.get("events") else ""
    return f"{text} (Doubt {warning['doubt']}{events}.)" if "doubt" in warning else text
