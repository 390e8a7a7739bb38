"""A server's log: one JSON object a line, on standard error. It never holds a token, a body or a query."""

import json
import logging
from datetime import UTC, datetime

from events.values.times import utc_timestamp

_REPEAT_SECONDS = 30


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": utc_timestamp(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


class _RepeatFilter(logging.Filter):
    """Drops libraries' repeated lines: while a broker is down, its client logs that many times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last_logged_at: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("offerfloor"):
            return True
        source = record.pathname, record.lineno
        if record.created - self._last_logged_at.get(source, 0) < _REPEAT_SECONDS:
            return False
        self._last_logged_at[source] = record.created
        return True


def log_as_json(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    handler.addFilter(_RepeatFilter())
    # Libraries log only warnings and errors: at `info`, httpx would log each webhook's address.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("offerfloor").setLevel(level.upper())
