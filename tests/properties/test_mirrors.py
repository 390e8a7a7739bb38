"""A snapshot plus the later changes equals a later snapshot, in every column, under any filter and any token."""

import os
from random import Random

import pytest

from events.values.months import is_summer
from tests.support import events as make
from tests.support.histories import MONTHS, PTIDS, SCRS, random_history

SEEDS = range(int(os.environ.get("MIRROR_SEEDS", "3")))
DEFAULT_COLUMNS = ("status", "floor", "released_kw", "rip", "ptid")
OTHER_COLUMNS = (
    *("ucap_kw", "mitigated_kw", "floor_ended", "layers", "zone"),
    *("name", "basis", "note", "stated_by", "released_up_to_kw"),
)
LAST_EVENT_MONTH = 7
MIRRORED_MONTHS = MONTHS[1 : LAST_EVENT_MONTH + 5]


class Mirror:
    """Follows docs/subscribing.md, and shares no code with the product."""

    def __init__(self, http, own_rip=None, kind="all", **filters):
        self.http, self.filters, self.own_rip = http, filters, own_rip
        self.kind = {"kind": kind} if kind else {}
        self.columns = DEFAULT_COLUMNS + (OTHER_COLUMNS if kind else ())
        self.wanted = {name: [value] if isinstance(value, str) else value for name, value in filters.items()}
        self.wanted |= {"rip": [own_rip]} if own_rip else {}
        self.rows, self.cursor, self.received = {month: {} for month in MIRRORED_MONTHS}, 0, []

    def start_from(self, pages):
        [self.cursor] = {page["cursor"] for page in pages.values()}
        self.rows = {month: self.by_scr(page) for month, page in pages.items()}

    def by_scr(self, page):
        return {row["scr"]: {column: row[column] for column in self.columns} for row in page["items"]}

    def catch_up(self, limit):
        changes = []
        while True:
            page = self.http.read("/v1/changes", after=self.cursor, limit=limit, **self.kind, **self.filters)
            for change in page["items"]:
                assert change["cursor"] > self.cursor
                self.cursor = change["cursor"]
                self.apply(change)
            changes += page["items"]
            self.cursor = page["cursor"]
            if len(page["items"]) < limit:
                self.received += changes
                return changes

    def apply(self, change):
        kind, after = change["kind"], change["after"]
        for month in (month for month in self.rows if month >= change["month"] and kind in self.columns):
            row = self.rows[month].setdefault(change["scr"], dict.fromkeys(self.columns) | {"released_kw": 0})
            row[kind] = after["summer" if is_summer(month) else "winter"] if kind == "floor" and after else after
            if kind == "status" and change["before"] is None:
                row.update(rip=change["rip"], ptid=change["ptid"])

    def status(self, month):
        return {
            scr: row
            for scr, row in self.rows[month].items()
            if row["status"] and all({**row, "scr": scr}[name] in names for name, names in self.wanted.items())
        }


def history_of_moves(rng):
    """A few months, so that each can be compared after each commit, and most events transfer or correct a site."""
    history = [
        {**event, "month": make.month(MONTHS.index(event["month"]) % LAST_EVENT_MONTH)} if "month" in event else event
        for event in random_history(rng)
        if event["type"] != "event_voided"
        and (event["type"] not in ("offer_submitted", "auction_cleared") or rng.random() < 0.1)
    ]
    for number in range(30):
        scr, at, ptid = rng.choice(list(SCRS)[:3]), rng.randrange(LAST_EVENT_MONTH), rng.choice(list(PTIDS))
        position, rip = rng.randint(len(SCRS), len(history)), rng.choice([PTIDS[ptid], PTIDS[ptid], "A", "B"])
        earlier = [event for event in history[:position] if "scr" in event]
        event = rng.choice(
            [
                *[make.transferred(rip, ptid, at, scr)] * 3,
                *[make.void(rng.choice(earlier)["id"])] * 2,
                make.void(history[rng.randrange(3)]["id"]),
                make.enrolled(scr, 300, at - 1, ptid=ptid, rip=rip, name=f"Site {number}"),
                make.event("floor_determined", at, scr=scr, summer="7.00", winter="3.00", stated_by="Kim"),
                make.event("balance_opened", at, scr=scr, layers=[{"months": 11}, {"kw": 100, "months": 12}]),
                make.derated(100, at, scr),
            ]
        )
        if not any(event.get("target", "") == other.get("target") for other in history):
            history.insert(position, {**event, "id": f"m{number}"})
    return history


def require_nothing_of_a_rivals(changes, rip, statuses):
    """A change is about one of the RIP's own months, or says only that the SCR is not the RIP's from then on."""
    for change in changes:
        if change["scr"] and change["kind"] != "doubt" and change["month"] in statuses:
            if change["scr"] not in statuses[change["month"]]:
                assert change["after"] in (None, 0) or change["kind"] == "rip", change
            assert change["rip"] == rip or (change["kind"], change["ptid"]) == ("rip", "withheld"), change
        else:
            assert change["rip"] in (rip, ""), change


@pytest.mark.parametrize("seed", SEEDS)
def test_every_mirror_equals_its_own_status_in_every_month_after_every_commit(in_process, seed):
    rng = Random(seed)
    operator = in_process.client(in_process.token("operator", "--role", "operator"))
    a, b = (in_process.client(in_process.token(rip.lower(), "--rip", rip)) for rip in "AB")
    two_filters = rng.choice([(a, "A", {"ptid": "1"}), (operator, None, {"rip": "B", "ptid": ["1", "3"]})])
    subscribers = [(operator, None, {}), (operator, None, {"ptid": "1"}), (a, "A", {}), (b, "B", {}), two_filters]
    mirrors = [[Mirror(http, rip, kind, **filters) for kind in ("all", None)] for http, rip, filters in subscribers]
    history = history_of_moves(rng)
    commits = [history[: len(SCRS)]]
    while (done := sum(map(len, commits))) < len(history):
        commits.append(history[done : done + rng.choice([1, 1, 2, 4, 12])])
    snapshots_after = rng.randrange(len(commits) // 2)

    for number, commit in enumerate(commits):
        operator.record(*commit)
        for (http, rip, filters), own_mirrors in zip(subscribers, mirrors, strict=True):
            pages = {month: http.read("/v1/status", month=month, **filters) for month in MIRRORED_MONTHS}
            if number == snapshots_after:
                own_mirrors.append(Mirror(http, rip, rng.choice(["all", None]), **filters))
                own_mirrors[-1].start_from(pages)
                assert own_mirrors[-1].catch_up(500) == []
            for mirror in own_mirrors:
                changes = mirror.catch_up(rng.choice([7, 500, 500]))
                expected = {month: mirror.by_scr(page) for month, page in pages.items()}
                assert {month: mirror.status(month) for month in pages} == expected, (number, rip, filters)
                if rip and not filters:
                    require_nothing_of_a_rivals(changes, rip, expected)

    for mirror in (mirror for own_mirrors in mirrors for mirror in own_mirrors[:2]):
        assert without_causes(mirror.http.changes(**mirror.kind, **mirror.filters)) == without_causes(mirror.received)


def without_causes(changes):
    """Whether a RIP may see an event's id depends on who holds the SCR now."""
    return [{**change, "cause": len(change["cause"])} for change in changes]
