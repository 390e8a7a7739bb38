"""`make bench`: every measure as a ratio from one run. docs/speed.md gives the method."""

import compileall
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from bench import commands, generators, kafka, reports, serving
from bench.workload import STATEWIDE_SCRS, Workload
from tests.support.command import ROOT


@click.command()
@click.option("--scrs", default=STATEWIDE_SCRS, show_default=True, help="The usual size.")
@click.option("--skip", multiple=True, type=click.Choice(["large", "kafka"]), help="Leave out a slow part.")
def main(scrs: int, skip: tuple[str, ...]) -> None:
    # An install would compile our code. Without this, only the peer would start from bytecode.
    for folder in ("offerfloor", "events", "tariff", "projections", "service"):
        compileall.compile_dir(ROOT / folder, quiet=1)
    with TemporaryDirectory() as folder:
        usual = Workload.written(Path(folder, "usual"), scrs)
        click.echo(f"{scrs:,} invented SCRs, {usual.events:,} events\n")
        seconds = commands.against_the_peer(usual)
        serving.offer_check(usual)
        reports.ten_years(usual)
        reports.workbook(usual)
        reports.what_ifs(usual, "")
        serving.back_dated_enrollments(usual)
        generators.longer_history(Path(folder))
        if "large" not in skip:
            large = Workload.written(Path(folder, "large"), 10 * scrs)
            commands.at_ten_times(large, seconds)
            serving.check_at_ten_times(usual, large)
            reports.what_ifs(large, " at ten times the size")
        commands.late_void(usual, seconds["rebuild"])
        serving.check_during_import(usual)
        serving.delivery(usual)
        if "kafka" not in skip:
            kafka.on_kafka(usual, seconds["import"])


main()
