"""Where each zone is priced, and how the localities nest."""

from functools import cache

# Innermost first.
LOCALITIES = ("NYC", "LI", "G-J", "NYCA")
ZERO_CROSSING_PCT = {"NYC": 118, "LI": 118, "G-J": 115, "NYCA": 112}

_OF_ZONE = {"G": "G-J", "H": "G-J", "I": "G-J", "J": "NYC", "K": "LI"}
_NESTS = {"NYC": ("NYC", "G-J", "NYCA"), "G-J": ("G-J", "NYCA"), "LI": ("LI", "NYCA"), "NYCA": ("NYCA",)}


def locality_of(zone: str) -> str:
    return _OF_ZONE.get(zone, "NYCA")


def enclosing_localities(locality: str) -> tuple[str, ...]:
    """A locality and then the localities that contain it. Its MW count in all of them."""
    return _NESTS[locality]


@cache
def innermost_of(zones: frozenset[str]) -> str | None:
    """A PTID should have one zone. If it has several, it is priced in the smallest of their localities."""
    return max(map(locality_of, sorted(zones)), key=lambda locality: len(enclosing_localities(locality)), default=None)
