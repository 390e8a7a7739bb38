"""The market's names for its load zones and localities."""

import re

from tariff.localities import locality_of

_ZONE_NAMES = {
    "A": "west",
    "B": "genese genesee",
    "C": "centrl central",
    "D": "north",
    "E": "mhkvl mohawkvalley",
    "F": "capitl capital",
    "G": "hudvl hudsonvalley",
    "H": "millwd millwood",
    "I": "dunwod dunwoodie",
    "J": "nyc newyorkcity",
    "K": "longil longisland li",
}
_LOCALITY_NAMES = {
    "G-J": "gj ghij ghi gtoj lhv lowerhudsonvalley",
    "NYCA": "nyca ros restofstate newyorkcontrolarea",
}
_ZONES = {
    spelling: zone
    for zone, names in _ZONE_NAMES.items()
    for name in names.split()
    for spelling in (zone.lower(), name, zone.lower() + name, name + zone.lower())
}
_LOCALITIES = {name: locality for locality, names in _LOCALITY_NAMES.items() for name in names.split()}


def zone_named(text: str) -> str | None:
    return _ZONES.get(_lookup_key(text))


def locality_named(text: str) -> str | None:
    """A zone stands for the locality in which it is priced."""
    zone = zone_named(text)
    return locality_of(zone) if zone else _LOCALITIES.get(_lookup_key(text))


def _lookup_key(text: str) -> str:
    return re.sub(r"[\W_]|\b(load|zones?|locality)\b", "", text[:60].lower())
