"""A method for each report in the catalog. `make docs` writes their types into `reports.pyi`."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from service.catalog import reports
from service.catalog.report import Report

# `Ledger.offers` gives the offers alone, as the command's JSON does.
METHOD_NAMES = {"offers": "offer_sheet"}


class Reports:
    def _run(self, report_type: type[Report[Any]], parameters: dict[str, Any], known_at: Any) -> Any:
        raise NotImplementedError


def signature_of(report_type: type[Report[Any]]) -> Signature:
    """The required parameters come first, and may be given by position. So may the month."""
    fields = report_type.model_fields
    required = [*report_type.path_parameters(), *(name for name, field in fields.items() if field.is_required())]
    parameters = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in dict.fromkeys(["self", *required])]
    optional = sorted((name for name in fields if name not in required), key=lambda name: name != "month")
    for name in (*optional, "known_at"):
        kind = Parameter.POSITIONAL_OR_KEYWORD if name == "month" else Parameter.KEYWORD_ONLY
        parameters.append(Parameter(name, kind, default=None))
    return Signature(parameters)


def _method(name: str, report_type: type[Report[Any]]) -> Callable[..., Any]:
    signature = signature_of(report_type)

    def method(*arguments: Any, **keywords: Any) -> Any:
        given = signature.bind(*arguments, **keywords).arguments
        ledger, known_at = given.pop("self"), given.pop("known_at", None)
        return ledger._run(report_type, given, known_at)

    method.__name__, method.__doc__, method.__dict__["__signature__"] = name, report_type.__doc__, signature
    return method


for _report_type in reports().values():
    _name = METHOD_NAMES.get(_report_type.name, _report_type.name)
    setattr(Reports, _name, _method(_name, _report_type))
