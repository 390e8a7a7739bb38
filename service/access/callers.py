"""The caller of a request, and the roles that a caller can have."""

import getpass
from typing import Literal, NamedTuple, get_args

from events.errors import OfferfloorError

Role = Literal["operator", "auditor", "rip"]
ROLES: tuple[Role, ...] = get_args(Role)


class Forbidden(OfferfloorError):
    """The caller is authenticated, but may not see or do this."""


class Caller(NamedTuple):
    author: str
    role: Role
    rip: str | None = None

    def require(self, *roles: Role) -> None:
        if self.role not in roles:
            raise Forbidden(f"this needs the role {' or '.join(roles)}; your token's role is {self.role}")


# Whoever can reach a server that has no tokens, or can open the ledger file.
LOCAL = Caller("local", "operator")


def local_user() -> Caller:
    """The operator who runs the command or a Python program, named after their login."""
    try:
        return Caller(f"user:{getpass.getuser()}", "operator")
    except (KeyError, OSError):  # A container's user may have no name.
        return Caller("user:unknown", "operator")
