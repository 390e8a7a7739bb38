"""Advice on how to read an unclear file, worded once for the command and once for the console."""

from enum import Enum

from service.application.importing import NAME_SOURCE_ADVICE


class Advice(Enum):
    DECIMAL = "give --decimal point or --decimal comma", "choose the decimal mark under Reading options"
    DATES = "give --dates month-first or day-first", "choose the order of dates under Reading options"
    ENCODING = "name its code page with --encoding", "name its code page under Reading options"
    HIDDEN_SHEET = "--sheet reads one", "unhide one to have it read"
    COLUMN = "give --ignore or a --mapping", "match it below"
    KIND = "name the sheet after what it holds, or give --type or --read-as", "say below what the sheet holds"
    HEADINGS = "see `offerfloor template`, or give --mapping", "see the template workbook"
    SOURCE = NAME_SOURCE_ADVICE, "upload it again under a source name, and have that take over the earlier import"
    RIP = "add a RIP column, or give --rip", "add a RIP column, or fill in the RIP on this page"

    def __str__(self) -> str:
        return self.value[0]


def on_screen(message: str) -> str:
    for advice in Advice:
        message = message.replace(*advice.value)
    return message
