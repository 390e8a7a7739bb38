"""Market months, held as `YYYY-MM` text, which sorts in time order in Python and in SQL."""

import re
from datetime import date, timedelta
from functools import cache

from events.errors import quoted

FIRST_YEAR, LAST_YEAR = 1990, 2099
BEFORE_ALL, AFTER_ALL = "0000-00", "9999-12"
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTH_PATTERN = r"^[0-9]{4}-(0[1-9]|1[0-2])$"


def parse_month(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(MONTH_PATTERN, month := value.strip()):
        raise ValueError(f"{quoted(value)} is not a month; write it as YYYY-MM, such as 2015-07")
    check_year(int(month[:4]), value)
    return month


def check_year(year: int, value: object) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"{quoted(value)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")


@cache
def add_months(month: str, count: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + count, 12)
    return f"{year:04}-{index + 1:02}"


def is_summer(month: str) -> bool:
    return "05" <= month[5:] <= "10"


@cache
def period_start(month: str) -> str:
    """The May or November that began the Capability Period that holds `month`."""
    return add_months(month, -((int(month[5:]) - 5) % 6))


@cache
def period_end(month: str) -> str:
    return add_months(period_start(month), 5)


def capability_year(month: str) -> int:
    """The calendar year whose May began the capability year that holds `month`."""
    return int(add_months(month, -4)[:4])


def day_before(month: str) -> date:
    return date(int(month[:4]), int(month[5:]), 1) - timedelta(days=1)


def months_between(first: str, last: str) -> list[str]:
    """Both ends included."""
    count = (int(last[:4]) - int(first[:4])) * 12 + int(last[5:]) - int(first[5:]) + 1
    return [add_months(first, index) for index in range(count)]
