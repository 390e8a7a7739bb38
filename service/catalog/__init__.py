"""The reports. Each is declared once, as a `Report`, in any module of this package.

Its command, route, what-if, download and Python method all come from that declaration.
"""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

from service.catalog.report import Report


@cache
def reports() -> dict[str, type[Report[Any]]]:
    """Every report, by name."""
    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    classes = (value for module in modules for value in vars(module).values() if isinstance(value, type))
    return {report.name: report for report in classes if issubclass(report, Report) and "name" in vars(report)}
