"""The caller of a request, and the roles that a caller can have."""

import getpass
from typing import Literal, NamedTuple, get_args

from events.errors import OfferfloorError
from events.kinds.catalog import MODELS
from service.reports.authors import LOCAL_AUTHOR

Role = Literal["operator", "auditor", "rip", "bidder"]
# Each name by which a role may be given. Only the role itself is stored, since earlier releases know no other name.
ROLES_BY_NAME: dict[str, Role] = {**{role: role for role in get_args(Role)}, "monitor": "auditor"}
WRITER_ROLES: tuple[Role, ...] = ("operator", "rip")
GATE_ROLES: tuple[Role, ...] = ("operator", "rip", "bidder")


class Forbidden(OfferfloorError):
    """The caller is authenticated, but may not see or do this."""


class Caller(NamedTuple):
    author: str
    role: Role
    rip: str | None = None

    def require(self, *roles: Role) -> None:
        if self.role not in roles:
            raise Forbidden(f"this needs the role {' or '.join(roles)}; your token's role is {self.role}")

    def may_record(self, kind: str) -> bool:
        """Whether it may record events of this type outside the gate. A RIP's must also be its own."""
        return self.role in WRITER_ROLES and (not self.rip or MODELS[kind].rip_may == "record")

    def at_gate(self) -> "Caller":
        """The caller with the rights that it has inside the gate. Nowhere else can a bidder record anything."""
        self.require(*GATE_ROLES)
        return self._replace(role="rip" if self.rip else "operator") if self.role == "bidder" else self


def is_valid_scope(role: Role, rip: str | None) -> bool:
    """A RIP's token names its RIP, a bidder's may name one, and no other does."""
    return role == "bidder" or (role == "rip") == bool(rip)


# Whoever can reach a server that has no tokens, or can open the ledger file.
LOCAL = Caller(LOCAL_AUTHOR, "operator")


def local_user() -> Caller:
    """The operator who runs the command or a Python program, named after their login."""
    try:
        return Caller(f"user:{getpass.getuser()}", "operator")
    except (KeyError, OSError):  # A container's user may have no name.
        return Caller("user:unknown", "operator")
