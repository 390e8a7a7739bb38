"""What every event has."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple

from pydantic import Field

from events import subjects
from events.values.units import EventId, Month, Name, Strict

# The template numbers each type's examples, as in "example-scr_enrolled-1".
EXAMPLE_ID_PREFIX = "example-"

_UNRANKED = 99


class EntryForm(NamedTuple):
    """A form on the console's Record page. Its address, and by default its title, come from the type's label."""

    about: str
    prominent_fields: tuple[str, ...] = ()  # Optional fields to show without the user asking for more.
    menu_position: int = _UNRANKED
    title: str = ""

    @property
    def is_common(self) -> bool:
        """The menu describes the common forms, and only names the others."""
        return self.menu_position < _UNRANKED


class Event(Strict):
    """A subclass with a literal `type` is an event type. Its class variables tell the rest of the program about it."""

    # A row without an id gets one from a hash of its fields in the order declared, so never reorder them.
    id: EventId | None = Field(None, description="Unique in the ledger; made from the content if not given")
    type: str

    subject_prefix: ClassVar[str]
    subject_fields: ClassVar[tuple[str, ...]] = ()
    # What a trader calls one, in lower case.
    label: ClassVar[str]
    # Its tab in a workbook, and its name in the console's lists.
    sheet_name: ClassVar[str]
    # The release that added the type. For a field, see `events.kinds.releases`.
    added_in: ClassVar[int] = 1
    # An operator may record any type. "suppose" lets a RIP use its own in a what-if; "record" lets it record them too.
    rip_may: ClassVar[Literal["nothing", "suppose", "record"]] = "nothing"
    # With "owner", a RIP sees those about its own sites, PTIDs and generators, and those that name it as a party.
    visible_to: ClassVar[Literal["operator", "owner", "everyone"]] = "operator"
    # Whether several with the same subject and month all count. Otherwise the last recorded replaces the others.
    adds_up: ClassVar[bool] = False
    form: ClassVar[EntryForm | None] = None
    # Invented rows for the template, which must import as it stands. They leave out `type`, and may leave out `month`.
    examples: ClassVar[tuple[Mapping[str, Any], ...]] = ()

    @classmethod
    def subject_of(cls, fields: Mapping[str, Any]) -> str:
        # No name holds a line feed, so the parts cannot run together.
        return cls.subject_prefix + "\n".join([fields.get(name) or "" for name in cls.subject_fields])

    def named_scrs(self) -> list[str]:
        """The SCRs that must already be known for this event to make sense."""
        return []


class DatedEvent(Event):
    month: Month = Field(description="The market month from which, or in which, this holds")


class ScrEvent(DatedEvent):
    scr: Name

    subject_prefix = subjects.SCR
    subject_fields = ("scr",)

    def named_scrs(self) -> list[str]:
        return [self.scr]


class PtidEvent(DatedEvent):
    ptid: Name

    subject_prefix = subjects.PTID
    subject_fields = ("ptid",)
