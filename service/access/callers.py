"""The roles."""

from typing import Literal, NamedTuple, get_args

from events.errors import OfferfloorError

Role = Literal["operator", "auditor", "rip"]
ROLES: tuple[Role, ...] = get_args(Role)


class Forbidden(OfferfloorError):
    """The caller is known, but this is not theirs."""


class Caller(NamedTuple):
    author: str
    role: Role
    rip: str | None = None

    def require(self, *roles: Role) -> None:
        if self.role not in roles:
            raise Forbidden(f"this needs the role {' or '.join(roles)}; your token's role is {self.role}")


# Whoever can reach a server that has no tokens, or can open the ledger file.
LOCAL = Caller("local", "operator")
