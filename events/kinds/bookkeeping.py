"""Events about the ledger itself."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from events import subjects
from events.errors import quoted
from events.kinds.base import EXAMPLE_ID_PREFIX, Event
from events.kinds.releases import AddedIn
from events.values.amendments import BUILT_IN_RULEBOOKS, Amendment, BuiltInRulebook
from events.values.units import EventId, Month, Name, Note

MAX_ACCEPTED = 10_000
# The `kind` of the acceptance that holds the reason given for an import. Its `events` are those that it recorded.
IMPORT_REASON = "import"
# How the reason of a void begins when an import wrote it, and not a person.
AUTOMATIC_VOID = re.compile(r"The source .* no longer has this row, as of ")


class RulebookAdopted(Event):
    """The rulebook for the whole ledger. The last one recorded wins."""

    type: Literal["rulebook_adopted"]
    rulebook: Name = Field(description="attachment-h, ferc-orders, or a name for your own")
    based_on: BuiltInRulebook | None = Field(None, description="For your own: the rulebook that it amends")
    amendments: list[Amendment] | None = Field(None, min_length=1, max_length=100)

    subject_prefix = subjects.RULEBOOK
    label = "rulebook"
    sheet_name = "Rulebook"
    rip_may = "suppose"
    visible_to = "everyone"
    examples = ({"rulebook": "attachment-h"},)

    @model_validator(mode="after")
    def _is_built_in_or_defined(self) -> Self:
        built_in = self.rulebook in BUILT_IN_RULEBOOKS
        if built_in and (self.based_on or self.amendments):
            raise ValueError("a built-in rulebook cannot be amended; give yours another name")
        if not built_in and not (self.based_on and self.amendments):
            raise ValueError(
                f"rulebook {quoted(self.rulebook)} is not {' or '.join(BUILT_IN_RULEBOOKS)}; "
                "a rulebook of your own needs based_on and amendments"
            )
        return self


class EventVoided(Event):
    """Cancels a mistaken event. A void cannot be voided."""

    type: Literal["event_voided"]
    target: EventId = Field(description="The id of the event to cancel")
    reason: Note

    subject_prefix = subjects.EVENT
    subject_fields = ("target",)
    label = "void"
    sheet_name = "Voids"
    rip_may = "record"  # Only of an event that the RIP could have recorded itself.
    visible_to = "owner"
    adds_up = True
    examples = ({"target": f"{EXAMPLE_ID_PREFIX}scr_derated-1", "reason": "Recorded by mistake"},)


class DoubtAccepted(Event):
    """An operator has looked into a doubt, and it no longer warns. It warns again if it comes to name other events."""

    type: Literal["doubt_accepted"]
    kind: Name = Field(description="The doubt's kind")
    events: list[EventId] = Field(min_length=1, max_length=MAX_ACCEPTED, description="The events that it names")
    through: Month | None = Field(None, description="The last month for which it is accepted; every month if not given")
    reason: Note
    figures: Annotated[list[Note] | None, AddedIn(3)] = Field(
        None,
        max_length=MAX_ACCEPTED,
        description="What was shown. Later events with about the same figures are covered",
    )

    subject_prefix = subjects.ACCEPTANCE
    label = "accepted doubt"
    sheet_name = "Accepted doubts"
    added_in = 2
    adds_up = True
    examples = (
        {
            "kind": "ucap_out_of_scale",
            "events": [f"{EXAMPLE_ID_PREFIX}scr_enrolled-2"],
            "reason": "Checked with the site",
        },
    )
