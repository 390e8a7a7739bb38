"""A server's log: one JSON object a line, on standard error. It never holds a token, a body or a query."""

import json
import logging
from datetime import UTC, datetime

from events.values.times import stamp

_REPEAT_SECONDS = 30


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": stamp(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


class _Repeats(logging.Filter):
    """While a broker is away, its client says so many times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last_said: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("offerfloor"):
            return True
        source = record.pathname, record.lineno
        if record.created - self._last_said.get(source, 0) < _REPEAT_SECONDS:
            return False
        self._last_said[source] = record.created
        return True


def log_as_json(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    handler.addFilter(_Repeats())
    # Libraries speak only of trouble: at `info`, httpx would log each webhook's address.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("offerfloor").setLevel(level.upper())
