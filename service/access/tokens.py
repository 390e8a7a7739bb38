"""Bearer tokens. Only a hash is stored, so a copy of the ledger file gives no access to a server."""

import secrets
from datetime import UTC, datetime
from hashlib import sha256
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator
from typing_extensions import TypedDict

from events.errors import NotFound, OfferfloorError, quoted
from events.storage.database import LedgerFile
from events.values.times import utc_timestamp
from events.values.units import Name
from service.access.callers import ROLES_BY_NAME, Caller, Role

MIN_SECRET_CHARS = 32


class Token(NamedTuple):
    hash: str
    name: str
    role: Role
    rip: str | None
    created_at: str
    revoked_at: str | None


class TokenRecord(TypedDict):
    """A token as nodes pass it to one another."""

    hash: str
    name: Name
    role: Annotated[Role, BeforeValidator(lambda name: ROLES_BY_NAME.get(str(name)))]
    rip: Name | None
    created_at: str
    revoked_at: str | None


def digest(secret: str) -> str:
    # A slow hash guards a guessable password. These are long and random, and are checked on every request.
    return sha256(secret.encode(errors="replace")).hexdigest()


class Tokens:
    def __init__(self, file: LedgerFile) -> None:
        self._file = file

    def create(self, name: str, role: Role, rip: str | None = None) -> str:
        secret = "ofl_" + secrets.token_urlsafe(32)
        with self._file.writing():
            # The ledger names an event's author by this name, so it is never given out twice.
            if any(token.name == name for token in self.all()):
                raise OfferfloorError(f"there is already a token named {quoted(name)}; choose another name")
            self.merge(Token(digest(secret), name, role, rip, utc_timestamp(datetime.now(UTC)), None))
        return secret

    def adopt_operator(self, secret: str) -> None:
        """Register a secret made elsewhere. One that has been revoked stays revoked."""
        if len(secret) < MIN_SECRET_CHARS or not (secret.isascii() and secret.isprintable() and " " not in secret):
            raise OfferfloorError(f"an operator token must be {MIN_SECRET_CHARS} or more ASCII characters, no spaces")
        hashed = digest(secret)
        self.merge(Token(hashed, f"operator-{hashed[:8]}", "operator", None, utc_timestamp(datetime.now(UTC)), None))

    def merge(self, token: Token) -> None:
        """Add a token, or its revocation. In whatever order these come, a revocation wins."""
        with self._file.writing():
            self._file.connection.execute(
                "INSERT INTO tokens VALUES (?, ?, ?, ?, ?, ?) "
                "ON CONFLICT (hash) DO UPDATE SET revoked_at = coalesce(revoked_at, excluded.revoked_at)",
                token,
            )

    def revoke(self, name: str) -> None:
        with self._file.writing():
            named = [token for token in self.all() if token.name == name]
            if not named:
                raise NotFound(f"no token is named {quoted(name)}; `offerfloor token list` shows them")
            for token in named:
                self.merge(token._replace(revoked_at=utc_timestamp(datetime.now(UTC))))

    def all(self) -> list[Token]:
        with self._file.translated_errors():
            return list(map(Token._make, self._file.connection.execute("SELECT * FROM tokens ORDER BY name, hash")))

    def any_issued(self) -> bool:
        """Revoked tokens count, so that revoking the last one does not turn authentication off."""
        with self._file.translated_errors():
            return self._file.connection.execute("SELECT 1 FROM tokens LIMIT 1").fetchone() is not None

    def caller(self, secret: str) -> Caller | None:
        query = "SELECT name, role, rip FROM tokens WHERE hash = ? AND revoked_at IS NULL"
        with self._file.translated_errors():
            row = self._file.connection.execute(query, (digest(secret),)).fetchone()
        return Caller(f"token:{row[0]}", row[1], row[2]) if row else None
