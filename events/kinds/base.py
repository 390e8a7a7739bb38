"""What every event has."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from events import subjects
from events.values.units import EventId, Month, Name, Strict


class Event(Strict):
    # An id-less row is named by a hash of its fields in the order declared, so never reorder them.
    id: EventId | None = Field(None, description="Unique in the ledger; made from the content if not given")
    type: str

    subject_prefix: ClassVar[str]
    subject_fields: ClassVar[tuple[str, ...]] = ()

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
