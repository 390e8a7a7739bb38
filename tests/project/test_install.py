"""Each way of installing gives a command that works away from the checkout. These need a package index."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command import ROOT

PROGRAM = """
import sys
from typing import TYPE_CHECKING

path_before = list(sys.path)
import events, offerfloor, service

with offerfloor.open("offerfloor-demo.db") as ledger:
    [offer, *_] = ledger.offers("2016-08")
    assert "<html" in ledger.statement("COLD-STORE") and sys.path == path_before
    print(events.OWNER, service.OWNER, ledger.validate(offer)["compliant"])
    if TYPE_CHECKING:
        reveal_type(ledger.status("2016-08")[0])
"""


def call(*command, cwd=None):
    # Under `make test`, these would carry the outer make's settings into the inner one.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "VENV", "PYTHONPATH"))
    }
    environment["PIP_COMPILE"] = "false"
    result = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def checkout(tmp_path):
    copy = tmp_path / "checkout"
    for name in ("offerfloor", "events", "tariff", "projections", "service"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "constraints.txt", "README.md", "Makefile", ".gitignore", "hatch_build.py"):
        shutil.copy(ROOT / name, copy)
    return copy


def wheel(checkout):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", checkout)
    return next(Path("dist").glob("*.whl"))


def git_url(checkout):
    call("git", "init", cwd=checkout)
    call("git", "add", ".", cwd=checkout)
    call("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "test", cwd=checkout)
    return f"git+{checkout.as_uri()}"


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The second way of installing finds the first one's dependencies there."""
    call(sys.executable, "-m", "venv", "--without-pip", folder := tmp_path_factory.mktemp("env"))
    return folder


@pytest.mark.xdist_group("install")
@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_package_runs_the_demo(checkout, source, environment):
    Path("env").symlink_to(environment)
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin" / "python"]
    call(*pip, "uninstall", "--yes", "offerfloor")
    call(*pip, "install", "--constraint", ROOT / "constraints.txt", source(checkout))
    shutil.rmtree(checkout)
    assert "157.15" in call("env/bin/offerfloor", "demo")
    assert "157.15" in call("env/bin/python", "-m", "offerfloor", "demo")
    [record] = Path("env").glob("lib/*/site-packages/offerfloor-*.dist-info/RECORD")
    assert {line.split("/")[0] for line in record.read_text().splitlines()} == {"..", "offerfloor", record.parent.name}
    for own_package in ("events", "service"):
        Path(own_package).mkdir()
        Path(own_package, "__init__.py").write_text("OWNER = 'the user'\n")
    Path("program.py").write_text(PROGRAM)
    assert call("env/bin/python", "program.py") == "the user the user True\n"
    revealed = call(sys.executable, "-m", "mypy", "--strict", "--python-executable", "env/bin/python", "program.py")
    assert "offerfloor.service.reports.status.StatusRow" in revealed


def copy_build_context(target):
    """Copies what .dockerignore admits. It must leave out everything, then admit names at the top level."""
    first, *rules = (ROOT / ".dockerignore").read_text().split()
    admitted = [rule[1:] for rule in rules if rule.startswith("!")]
    left_out = [rule[3:] for rule in rules if rule.startswith("**/")]
    assert (first, len(admitted) + len(left_out)) == ("*", len(rules))
    target.mkdir()
    for name in admitted:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns(*left_out))
        else:
            shutil.copy(ROOT / name, target)


@pytest.mark.xdist_group("install")
def test_the_dockerfiles_install_works_from_only_what_dockerignore_admits(tmp_path, environment):
    """There is no Docker engine here. The shared environment stands in for the image's, and has no pip of its own."""
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert "COPY . /source\n" in dockerfile
    copy_build_context(source := tmp_path / "source")
    [arguments] = re.findall(r"/opt/offerfloor/bin/pip (install .*)", dockerfile)
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin" / "python"]
    call(*pip, "uninstall", "--yes", "offerfloor")
    call(*pip, *(argument.replace("/source", str(source)) for argument in arguments.split()))
    shutil.rmtree(source)
    [entry_point], command = map(json.loads, re.findall(r"^(?:ENTRYPOINT|CMD) (.*)", dockerfile, re.MULTILINE))
    assert "157.15" in call(environment / "bin" / entry_point, "demo")
    assert "Usage:" in call(environment / "bin" / entry_point, *command, "--help")


def test_make_demo_does_everything_in_a_new_checkout(checkout):
    assert "157.15" in call("make", "demo", f"PYTHON={sys.executable}", cwd=checkout)
    assert (checkout / "offerfloor-demo.db").exists()
