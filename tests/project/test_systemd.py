"""The units in docs/systemd.md, as far as they can be tried without starting them."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.project.test_docs import blocks
from tests.support.command import EXECUTABLE, ROOT, jsonl, run_json
from tests.support.events import enrolled


@pytest.fixture
def units():
    """Each unit's file, with this installation's command and this folder in place of the documented ones."""
    files = []
    for text in blocks(ROOT / "docs" / "systemd.md", "ini"):
        files.append(file := Path(text.split()[1]).absolute())
        file.write_text(
            text.replace("/opt/offerfloor/bin/offerfloor", str(EXECUTABLE)).replace("/var/lib", str(Path.cwd()))
        )
    return files


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_finds_no_fault_in_the_units(units):
    result = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    # A misspelt setting is only a warning, and the system's own units may draw warnings too.
    assert (len(units), result.returncode, "offerfloor" in result.stderr) == (3, 0, False), result.stderr


def test_the_timers_command_makes_a_backup(units):
    for folder in ("offerfloor", "offerfloor-backups"):
        Path(folder).mkdir()
    run_json("import", jsonl("in.jsonl", enrolled()), "--db", "offerfloor/desk.db")
    [command] = re.findall(r"^ExecStart=(.*)", units[1].read_text(), re.MULTILINE)
    subprocess.run(shlex.split(command.replace("%%", "%").replace("$$", "$")), check=True)
    [backup] = Path("offerfloor-backups").glob("desk-2*Z.db")
    assert run_json("verify", "--db", backup)["seq"] == 1
