import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from events.errors import Place
from events.intake.parsing import parse_event
from events.kinds.catalog import MODELS
from projections.stored.changes import KINDS
from tests.generated_docs import pages
from tests.support.command import EXECUTABLE, ROOT
from tests.support.events import derated, enrolled, mitigated, month, notice, transferred

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_the_commands_on_a_page_print_what_it_shows(page):
    """`...` stands for any text, and a command shown without output may print anything."""
    shutil.copytree(ROOT / "examples", "examples")
    environment = {**os.environ, "PATH": f"{Path(EXECUTABLE).parent}:{os.environ['PATH']}", "COLUMNS": "110"}
    session = "".join(blocks(page, "console")).replace("\\\n", " ")
    for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        result = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True, timeout=60)
        assert result.returncode == int(command.partition("# exits ")[2] or 0), result.stderr
        pattern = ".*".join(re.escape(part.strip("\n")) for part in (shown or "...").split("..."))
        assert re.fullmatch(pattern, result.stdout.strip("\n"), re.DOTALL), f"{command}\n{result.stdout}"


def test_the_events_pages_examples_are_valid():
    page = ROOT / "docs" / "events.md"
    for example in blocks(page, "json"):
        assert parse_event(json.loads(example), Place(page.name)).type in MODELS


def test_generated_pages_are_current():
    stale = [name for name, text in pages().items() if (ROOT / "docs" / name).read_text() != text]
    assert not stale, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_points_to_an_existing_file_and_heading(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_http_page_lists_every_route_and_its_requests_succeed(new_server):
    server, page = new_server().start(), ROOT / "docs" / "http.md"
    for path, operations in server.http.read("/openapi.json")["paths"].items():
        assert all(re.search(f"`{method.upper()} {re.escape(path)}[?`]", page.read_text()) for method in operations)
    requests = re.findall(r"^curl -s '?localhost:8000([^ '\n]+)'?(?: --json @(\S+))?$", page.read_text(), re.MULTILINE)
    assert len(requests) == 3
    for url, body in requests:
        server.http.ok("POST" if body else "GET", url, content=body and (ROOT / body).read_bytes())


def test_the_documented_mirror_equals_a_later_status(in_process):
    example = {}
    exec(blocks(ROOT / "docs" / "subscribing.md", "python")[0], example)
    http, at = in_process.http, month(2)
    http.record(*mitigated(), *mitigated("STAYS"), *mitigated("ARRIVES", rip="B", ptid="2"))
    mirror = example["Mirror"](http, at, ptid="1")
    http.record(transferred("A", "1", 1, "ARRIVES"), transferred("B", "2", 2), derated(100, 1, "STAYS"))
    http.record(enrolled("NEW", name="New site"), notice("ARRIVES", "14.00"))
    mirror.catch_up()
    later = {
        scr: {name: row[name] for name in example["COLUMNS"]} for scr, row in http.statuses(at=2, ptid="1").items()
    }
    assert (mirror.rows(), list(later)) == (later, ["ARRIVES", "NEW", "STAYS"])
    assert set(http.statuses()["S"]) == {*example["COLUMNS"], "scr", "month", "as_of_seq"}


def test_the_subscribing_page_lists_every_kind_of_change():
    assert [kind for kind in KINDS if f"`{kind}`" not in (ROOT / "docs" / "subscribing.md").read_text()] == []


def test_every_test_that_holds_a_promise_exists():
    named = re.findall(r"`(\w+/\w+\.py)(?:::(\w+))?`", (ROOT / "docs" / "promises.md").read_text())
    assert len(named) > 20
    for path, name in named:
        assert f"def {name or 'test_'}" in (ROOT / "tests" / path).read_text(), name
