"""Errors by the name of the control that they belong beside."""

from collections.abc import Callable, Container

from events.errors import OfferfloorError, Problem, Refused

FieldErrors = dict[str, str]

# The key of an error that is about no one control.
WHOLE_FORM = ""


class BadField(OfferfloorError):
    """What was given in one control cannot be used."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


Locate = Callable[[Problem], tuple[str, str]]


def last_name(problem: Problem) -> str:
    return problem.field.split(".")[-1].split("[")[0]


def among(controls: Container[str]) -> Locate:
    """For a form whose controls are named as the fields are. A problem with any other field is the whole form's."""

    def locate(problem: Problem) -> tuple[str, str]:
        name = last_name(problem)
        return (name, problem.cause) if name in controls else (WHOLE_FORM, str(problem))

    return locate


def field_errors(error: OfferfloorError, locate: Locate | None = None) -> FieldErrors:
    """`locate` gives the name of a problem's control, and the message to show there."""
    if not isinstance(error, Refused):
        return {error.name if isinstance(error, BadField) else WHOLE_FORM: str(error)}
    messages: dict[str, list[str]] = {}
    for name, message in map(locate or among(()), error.summaries):
        messages.setdefault(name, []).append(message)
    return {name: "\n".join(lines) for name, lines in messages.items()}
