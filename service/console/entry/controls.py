"""What a form is made of."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

FormValues = Mapping[str, str]
Fields = dict[str, Any]


class Control(NamedTuple):
    name: str
    label: str
    kind: str = "text"  # An input's type, or "select".
    value: str = ""
    required: bool = False
    help: str = ""
    choices: Mapping[str, str] = {}  # For a text input, these are only suggestions.


class Form(NamedTuple):
    title: str
    about: str
    events: Callable[[FormValues], list[Fields]]
    controls: Sequence[Control] = ()
    # The controls of each point, layer or benefit, and those that are seldom needed.
    items: Sequence[Sequence[Control]] = ()
    more: Sequence[Control] = ()


REASON = Control("why", "Reason", required=True, help="It stays on record, and a statement shows it.")
