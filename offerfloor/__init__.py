"""Track NYISO Offer Floors kW by kW, and check capacity offers before the auction closes.

Start with `offerfloor.open`. The names in `__all__` are the Python API; every module may change without notice.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from service.cli.main import main as main

# The command imports this package too, and starts sooner if the API is loaded only when it is first used.
if TYPE_CHECKING:
    from offerfloor.exports import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        exports = import_module("offerfloor.exports")
        if name != "__all__" and name not in exports.__all__:
            raise AttributeError(f"module 'offerfloor' has no attribute {name!r}")
        return getattr(exports, name)

    def __dir__() -> list[str]:
        return [*globals(), *__getattr__("__all__")]
