"""Runs the `offerfloor` command in a process of its own, without paying for Python's imports each time.

Importing the product takes over a second, and the tests start it hundreds of times. So each process is forked from one
that has already imported it (see `preload.py`). It is a real process, which can be signalled, limited and killed.
"""

import multiprocessing.forkserver
import os
import resource
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from service.cli.main import main
from tests.support.command import ROOT

_FORK_SERVER = multiprocessing.get_context("forkserver")
_FORK_SERVER.set_forkserver_preload(["tests.support.preload"])


class CommandProcess:
    """Has the methods of `subprocess.Popen` that tests use. Its standard streams are files, given by path."""

    def __init__(self, arguments, *, stdout, stderr, stdin=None, environment=None, limits=None):
        self.arguments = [str(argument) for argument in arguments]
        with chdir(ROOT):  # The fork server finds `tests` in the folder in which it starts.
            multiprocessing.forkserver.ensure_running()
        for path in (stdout, stderr):
            Path(path).touch()
        streams = stdin or os.devnull, stdout, stderr
        settings = self.arguments, streams, {**os.environ, **(environment or {})}, limits or {}
        self._process = _FORK_SERVER.Process(target=_run_command, args=settings, daemon=True)
        self._process.start()
        self.pid = self._process.pid

    def kill(self):
        if self.poll() is None:  # The id of a process that has ended may be another's by now.
            self._process.kill()

    def terminate(self):
        if self.poll() is None:
            self._process.terminate()

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.arguments, timeout)
        return self.poll()


def run_process(*arguments, stdin=None, limits=None):
    """Runs the command to its end. `stdin` is a path, and `limits` maps kinds of `resource` limit to their values."""
    with TemporaryDirectory() as folder:
        stdout, stderr = Path(folder, "stdout"), Path(folder, "stderr")
        process = CommandProcess(arguments, stdin=stdin, stdout=stdout, stderr=stderr, limits=limits)
        try:
            exit_code = process.wait(120)
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, exit_code, stdout.read_text(), stderr.read_text())


def _run_command(arguments, streams, environment, limits):
    for descriptor, (path, mode) in enumerate(zip(streams, ("rb", "ab", "ab"), strict=True)):
        with Path(path).open(mode) as file:
            os.dup2(file.fileno(), descriptor)
    sys.stdin = os.fdopen(0)  # multiprocessing has replaced it with an empty one.
    os.environ.clear()
    os.environ.update(environment)
    for kind, limit in limits.items():
        resource.setrlimit(kind, (limit, limit))
    sys.argv = ["offerfloor", *arguments]
    main()
