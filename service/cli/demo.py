"""`demo`. Every figure that it prints is read back from the ledger that it writes."""

import shlex
import sys
import textwrap
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

import click

from events.errors import LedgerError, Place
from events.intake.batch import Batch
from events.intake.parsing import parse_offer
from projections.snapshot import Snapshot
from projections.stored.spans import Selection
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.submission import DEMO, Mode, submit
from service.cli.options import db_option
from service.cli.serve import run_server
from service.examples.demo import AUDIT_MONTH, FLAT_OFFER, demo_events, open_auction
from service.rendering.text import paragraph, table, verdict_text
from service.reports.explanation import explain
from service.reports.feed import Subscription
from service.reports.status import statuses
from service.reports.verdicts import verdict_on

_PLACE = Place("the demo")


@click.command()
@db_option("offerfloor-demo.db", "Where to leave the demo's ledger.")
@click.option("--serve", is_flag=True, help="Then open the ledger in the console.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="The console's port.")
def demo(db: Path, serve: bool, port: int) -> None:
    """Run an invented portfolio through the rules, and leave its ledger to explore."""
    with Application(db, create=True) as application:
        seq = record_demo(application)
        with application.reading(seq) as view:
            click.echo("\n".join(_story(view)))
        if serve:
            _record(application, open_auction(datetime.now(UTC)))
    if serve:
        run_server({"db": db, "host": "127.0.0.1", "port": port}, "warning", None, browse=sys.stdout.isatty())
    db_argument = f"--db {shlex.quote(str(db))}"
    click.echo(f"\nExplore its ledger: offerfloor explain COLD-STORE {db_argument}")


def record_demo(application: Application) -> int:
    """Record the demo. Return the seq at which the demo's own events end, whatever has been added since."""
    with application.writing():
        first = next(application.ledger.commits(), None)
        if first and first.author != DEMO.author:
            raise LedgerError(
                f"{application.file.name}: holds your own records, and the demo will not add invented ones; "
                "give it a new file with --db"
            )
        _record(application, demo_events())
        return max(commit.last_seq for commit in application.ledger.commits() if commit.author == DEMO.author)


def _record(application: Application, events: Iterable[object]) -> None:
    submit(application, Batch().add((_PLACE, event) for event in events), DEMO, Mode.RECORD)


def _story(view: Snapshot) -> Iterator[str]:
    yield "offerfloor demo: an invented New York City portfolio. Prices are $/kW-month."
    yield from _worked_example(view)
    yield from _refused_offer(view)
    yield from _release_and_transfer(view)
    [finding] = Viewer(view, LOCAL).audit(AUDIT_MONTH, AUDIT_MONTH)["findings"]
    yield f"\n4. An audit of {AUDIT_MONTH} finds that {finding['party']} did not check."
    yield paragraph(finding["message"], "   ")


def _worked_example(view: Snapshot) -> Iterator[str]:
    test = explain(view, "TOWER")["test"]
    assert test is not None
    yield "\n1. Who gets a floor? TOWER has the terms of NYISO's worked example."
    yield paragraph(" + ".join(f"{step['item']} {step['amount']}" for step in test["steps"]), "   ")
    yield paragraph(test["conclusion"], "   ")


def _refused_offer(view: Snapshot) -> Iterator[str]:
    now = datetime.now(UTC)
    refused = verdict_on(view, parse_offer(FLAT_OFFER, _PLACE), now)
    fixed = verdict_on(view, parse_offer({**FLAT_OFFER, "points": refused["suggested_points"]}, _PLACE), now)
    point = FLAT_OFFER["points"][0]
    yield "\n2. An offer is refused, and fixed."
    yield verdict_text(refused | {"exposure": None, "grounds": []}, f"{point['mw']} MW at ${point['price']}", "   ")
    yield verdict_text(fixed, "The suggested curve", "   ").partition("\n")[0]


def _release_and_transfer(view: Snapshot) -> Iterator[str]:
    site = Selection(scrs=("COLD-STORE",))
    changes, _ = Viewer(view, LOCAL).changes(0, Subscription(site, ("status", "rip")))
    months = sorted({change["month"] for change in changes})
    rows = [row for month in months for row in statuses(view, month, site)]
    yield "\n3. COLD-STORE offers only part of itself in winter, so only that part is released."
    yield "   Then it transfers to another RIP, and its floor and months go with it."
    columns = ["month", "rip", "status", "mitigated_kw", "released_kw", "floor"]
    yield textwrap.indent(table(columns, rows), "   ")
