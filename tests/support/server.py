"""A real `offerfloor serve` process on a free loopback port, and a receiver for its webhooks."""

import json
import re
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx

from tests.support.command import run_json
from tests.support.events import month
from tests.support.processes import CommandProcess


def eventually(probe, seconds=30):
    """The first true result of `probe`, which is called less often the longer the wait lasts."""
    started = time.monotonic()
    while not (result := probe()):
        waited = time.monotonic() - started
        assert waited < seconds, f"still false after {seconds} seconds"
        time.sleep(min(0.02 + waited / 10, 0.25))
    return result


class Endpoint:
    """Makes clients and tokens for whatever answers at `url` from the ledger `db`."""

    transport = None

    def client(self, token=None):
        headers = {"authorization": f"Bearer {token}"} if token else {}
        options = {"timeout": 60, "trust_env": False, "verify": False}
        return Client(base_url=self.url, headers=headers, transport=self.transport, **options)

    def token(self, name, *options):
        return run_json("token", "create", name, *options, "--db", self.db)["token"]


class Server(Endpoint):
    def __init__(self, db, *options, environment=None):
        self.db = Path(db).absolute()
        self.log = self.db.with_suffix(".log")
        self._options, self._environment = options, environment
        self.port = 0
        self.process = None

    def start(self, wait=True, launch=CommandProcess):
        output = self.db.with_suffix(".out")
        output.unlink(missing_ok=True)
        arguments = ["serve", "--db", self.db, "--port", self.port, *self._options]
        self.process = launch(arguments, stdout=output, stderr=self.log, environment=self._environment)
        eventually(lambda: "\n" in output.read_text() or self.process.poll() is not None, 60)
        address = re.search(r"http://[\d.]+:(\d+)", output.read_text())
        assert address, self.log.read_text()
        self.port, self.url = int(address[1]), f"http://127.0.0.1:{address[1]}"
        self.http = self.client()
        if wait:
            eventually(lambda: self.http.get("/readyz").status_code == 200, 60)
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def logged(self):
        return [json.loads(line) for line in self.log.read_text().splitlines()]


class Client(httpx.Client):
    def record(self, *events):
        return self.ok("POST", "/v1/events", json=events)

    def read(self, path, **params):
        return self.ok("GET", path, params=params)

    def statuses(self, at=0, **params):
        return {row["scr"]: row for row in self.read("/v1/status", month=month(at), limit=10_000, **params)["items"]}

    def changes(self, **params):
        return self.read("/v1/changes", limit=10_000, **params)["items"]

    def check(self, offer, **params):
        return self.ok("POST", "/v1/offers/validate", json=offer, params=params)

    def ok(self, method, path, **arguments):
        response = self.request(method, path, **arguments)
        assert response.is_success, response.text
        return response.json()

    @contextmanager
    def subscribe(self, headers=None, **params):
        with self.stream("GET", "/v1/changes/stream", params=params, headers=headers) as response:
            assert response.status_code == 200
            yield _events(response.iter_lines())


def _events(lines):
    for line in lines:
        if line.startswith("id: "):
            change = json.loads(next(lines).removeprefix("data: "))
            assert change["cursor"] == int(line[4:])
            yield change


class Receiver(ThreadingHTTPServer):
    """Gives each of `answers` in turn: a status, or a status and its Retry-After. After that, 204 or `body`."""

    def __init__(self, answers=(), body=None, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answers = list(answers)
        self.body = body
        self.received = []
        self.may_answer = threading.Event()
        self.may_answer.set()
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}/hook"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def bodies(self):
        return [json.loads(body) for _, _, body in self.received]

    def cursors(self):
        return [body["data"]["cursor"] for body in self.bodies()]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.received.append(
            (self.path, dict(self.headers), self.rfile.read(int(self.headers["content-length"])))
        )
        self.server.may_answer.wait()
        answer = self.server.answers.pop(0) if self.server.answers else 200 if self.server.body else 204
        status, *retry_after = answer if isinstance(answer, tuple) else (answer,)
        self.send_response(status)
        for seconds in retry_after:
            self.send_header("retry-after", seconds)
        self.send_header("location", "/elsewhere")
        self.end_headers()
        if self.server.body:
            self.wfile.write(json.dumps(self.server.body).encode())

    def log_message(self, *_):
        pass
