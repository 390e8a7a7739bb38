"""Where an SCR stands in one month, and the status that follows from it (23.4.5.7.5)."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from events.values.months import is_summer, period_end
from tariff.scrs import release
from tariff.scrs.exemption import Outcome

Status = Literal["withdrawn", "released", "ineligible", "exempt", "pending", "mitigated", "partially_released"]

NOT_OFFERABLE = ("pending", "ineligible")


class Standing(NamedTuple):
    """All that later months need to know of earlier ones. The default is an SCR not yet enrolled."""

    status: Status | None = None
    mitigated_kw: int = 0
    released_kw: int = 0
    rip: str = ""
    ptid: str = ""
    zone: str = ""
    ucap_kw: int = 0
    peak_ucap_kw: int = 0
    withdrawn: bool = False
    deadline_missed: bool = False
    first_month: str = ""
    enrolled_on: str = ""
    terms_id: str | None = None
    notice_id: str | None = None
    outcome: Outcome = "pending"
    summer_cents: int | None = None
    winter_cents: int | None = None
    floor_ended: bool = False
    stated_by: str | None = None  # Who stated the floor, if it was not NYISO.
    balance_id: str | None = None  # The opening balance that its levels start from.
    name: str | None = None
    # Its latest enrollment: the event, its month, and its last month if it states one.
    enrollment_id: str = ""
    enrolled_in: str = ""
    through: str = ""
    is_date_given: bool = False  # Whether `enrolled_on` was given. Otherwise it is the default.
    # The transfer since that enrollment, if there was one.
    transfer_id: str = ""
    transferred_in: str = ""
    # The PTIDs whose auctions its release rests on.
    mitigated_at: tuple[str, ...] = ()
    levels: release.Levels = ()

    @property
    def is_enrolled(self) -> bool:
        return self.status not in (None, "withdrawn")

    @property
    def under_floor(self) -> bool:
        return self.status in ("mitigated", "partially_released", "released") and not self.floor_ended

    @property
    def placed_in(self) -> str:
        """The month of the enrollment or transfer that last named its PTID."""
        return self.transferred_in or self.enrolled_in

    @property
    def enrolled_through(self) -> str:
        """The last month that its enrollment covers. Sites enroll for one Capability Period at a time."""
        return self.through or period_end(self.enrolled_in)

    @property
    def released_up_to_kw(self) -> int | None:
        """The limit on its free kW, if it is released only at its present size. kW above that would be mitigated."""
        return release.cleared_kw(self.levels) if self.status == "released" and not self.floor_ended else None

    def has_lapsed_by(self, month: str) -> bool:
        return bool(self.through) and self.through < month and not self.withdrawn

    def floor_cents(self, month: str) -> int | None:
        if not self.under_floor:
            return None
        return self.summer_cents if is_summer(month) else self.winter_cents


def classified(standing: Standing) -> Standing:
    """Compute the status and the kW from the other fields, after all of a month's events have been applied."""
    if not standing.first_month:
        return standing
    peak_ucap_kw = max(standing.peak_ucap_kw, standing.ucap_kw)
    # A stated balance ends a floor only once there is a UCAP to measure it against.
    if standing.balance_id and standing.levels and release.ends_floor(standing.levels, peak_ucap_kw):
        standing = standing._replace(floor_ended=True)
    status, mitigated_kw, released_kw = _status(standing)
    if mitigated_kw and standing.ptid not in standing.mitigated_at:
        standing = standing._replace(mitigated_at=(*standing.mitigated_at, standing.ptid))
    return standing._replace(
        status=status,
        mitigated_kw=mitigated_kw,
        released_kw=released_kw,
        peak_ucap_kw=peak_ucap_kw,
    )


def credited(standing: Standing, credited_kw: int) -> Standing:
    """The standing that a month's auction leaves for the month after."""
    levels = release.with_level(standing.levels, standing.released_kw + credited_kw)
    return standing._replace(levels=levels, floor_ended=release.ends_floor(levels, standing.peak_ucap_kw))


def reenrolled(standing: Standing, ucap_kw: int) -> Standing:
    """The site enrolled again where it last was. Its floor and months have waited for it."""
    return standing._replace(withdrawn=False, ucap_kw=ucap_kw)


def stated_layers(balance: Mapping[str, Any], standing: Standing) -> list[tuple[int, int]]:
    """The kW and months of each layer of an opening balance. A layer with no kW is the whole site."""
    return [(layer.get("kw", standing.ucap_kw), layer["months"]) for layer in balance["layers"]]


def opened(standing: Standing, balance_id: str, layers: Sequence[tuple[int, int]], peak_ucap_kw: int) -> Standing:
    """An opening balance replaces every level credited before it, and so whatever those had released."""
    return standing._replace(
        balance_id=balance_id,
        levels=release.stated_levels(layers),
        peak_ucap_kw=max(standing.peak_ucap_kw, peak_ucap_kw, *(kw for kw, _ in layers)),
        floor_ended=False,
    )


def _status(standing: Standing) -> tuple[Status, int, int]:
    if standing.withdrawn:
        return "withdrawn", 0, 0
    if standing.floor_ended:
        return "released", 0, standing.ucap_kw
    if standing.deadline_missed:
        return "ineligible", 0, 0
    if standing.outcome != "floor":
        return standing.outcome, 0, 0
    released_kw = release.released_kw(standing.levels, standing.ucap_kw)
    mitigated_kw = standing.ucap_kw - released_kw
    if not released_kw:
        return "mitigated", mitigated_kw, 0
    return "partially_released" if mitigated_kw else "released", mitigated_kw, released_kw
