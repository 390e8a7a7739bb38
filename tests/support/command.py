"""Runs the `offerfloor` command."""

import json
import sys
from pathlib import Path

from click.testing import CliRunner

from service.cli.main import cli

ROOT = Path(__file__).parents[2]
EXECUTABLE = str(Path(sys.executable).with_name("offerfloor"))


def run(*arguments, stdin=None):
    """Runs the command in this process, which is quick. An unhandled exception fails the test."""
    return CliRunner().invoke(cli, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def run_json(*arguments, exit_code=0):
    result = run(*arguments, "--format", "json")
    assert result.exit_code == exit_code, result.output
    return json.loads(result.stdout)


def jsonl(name, *events):
    Path(name).write_text("".join(json.dumps(event) + "\n" for event in events))
    return name
