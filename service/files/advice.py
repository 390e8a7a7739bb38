"""Advice that names a flag or a command, worded once for the command and once for the console."""

from enum import Enum

from service.application.importing import NAME_SOURCE_ADVICE
from service.reports.advice import ADOPT_ADVICE


class Advice(Enum):
    DECIMAL = "give --decimal point or --decimal comma", "choose the decimal mark under Reading options"
    DATES = "give --dates month-first or day-first", "choose the order of dates under Reading options"
    ENCODING = "name its code page with --encoding", "name its code page under Reading options"
    SOURCE = NAME_SOURCE_ADVICE, "answer above that it is a new version"
    RIP = "add a RIP column, or give --rip", "add a RIP column, or fill in the RIP on this page"
    RULEBOOK = ADOPT_ADVICE, "To apply that, choose “Follow FERC's later orders” under Record, Rulebook."
    TEMPLATE = "see `offerfloor template`", "see the template workbook"
    ACCEPT = "`offerfloor accept`", "Accept"

    def __str__(self) -> str:
        return self.value[0]


def on_screen(message: str) -> str:
    for advice in Advice:
        message = message.replace(*advice.value)
    return message
