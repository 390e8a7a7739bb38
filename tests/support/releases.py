"""Nodes of earlier releases, run from this clone's history with the packages that are installed now."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.support.command import ROOT

# Each release's commit, and the folder that holds its `offerfloor` package.
RELEASES = {"0.1": ("a3cb77d", "src"), "0.2": ("7b4a32e", "launcher")}


def why_unavailable(release):
    commit, _ = RELEASES[release]
    if subprocess.run(["git", "cat-file", "-e", f"{commit}^{{commit}}"], cwd=ROOT, capture_output=True).returncode:
        return f"this clone lacks commit {commit}, which is release {release}; `git fetch --unshallow` gets it"
    return None


def export_release(release, folder):
    """Returns a function that starts that release's command, and takes the same arguments as `CommandProcess`."""
    commit, package_folder = RELEASES[release]
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)

    def launch(arguments, *, stdout, stderr, environment=None):
        variables = os.environ | (environment or {}) | {"PYTHONPATH": str(folder / package_folder)}
        command = [sys.executable, "-m", "offerfloor", *map(str, arguments)]
        with Path(stdout).open("ab") as output, Path(stderr).open("ab") as log:
            return subprocess.Popen(command, cwd=folder, env=variables, stdout=output, stderr=log)

    return launch
