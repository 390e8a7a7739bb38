"""The outlook against the same months really recorded, on seeded, invented histories."""

from decimal import Decimal
from random import Random

import pytest

from events.values.months import months_between, period_end
from service.reports.projected_auctions import ProjectedSite
from tariff.localities import locality_of
from tariff.scrs.standing import classified
from tests.support import events as make

ZONES = {"1": "J", "2": "J", "3": "G"}
FLOORS = ["5.00", "5.00", "10.00", "13.10"]
PAST = months_between("2015-05", "2016-04")
FUTURE = months_between("2016-05", "2017-10")
AFTER_FUTURE = "2017-11"


def ucap_kw(rng):
    return rng.choice([50, 130, 250, 300, 349, 500])


def notice(rng, scr, month):
    if rng.random() < 0.15:
        return make.event("floor_determined", month, scr=scr, exempt=True)
    return make.notice(scr, rng.choice(FLOORS), month, rng.choice(FLOORS))


def history(rng, enrolls_each_season):
    """A past year with partial awards, and events already on record for the months to come."""
    events = []
    for scr, ptid in zip("ABCDEFG", "1112233", strict=True):
        place, months = {"ptid": ptid, "zone": ZONES[ptid]}, PAST[1:] + FUTURE
        if enrolls_each_season:
            for season in rng.choice([PAST[::6], PAST[::6], PAST[:1], PAST[6:7]]):
                events.append(make.enrolled(scr, ucap_kw(rng), season, through=period_end(season), **place))
        else:
            events.append(make.enrolled(scr, ucap_kw(rng), rng.choice([PAST[0]] * 5 + FUTURE[3:4]), **place))
        enrollment_months = months_between(events[-1]["month"], events[-1].get("through", FUTURE[-1]))[1:]
        changes = [
            notice(rng, scr, rng.choice(FUTURE)),
            make.event(
                "balance_opened", rng.choice(months), scr=scr, layers=[{"kw": 130, "months": rng.randint(0, 13)}]
            ),
            make.event("data_deadline_missed", rng.choice(FUTURE), scr=scr),
            make.event("scr_withdrawn", rng.choice(enrollment_months), scr=scr),
            make.derated(ucap_kw(rng), rng.choice(enrollment_months), scr),
            make.transferred("A", {"1": "2", "2": "1", "3": "3"}[ptid], rng.choice(enrollment_months), scr),
            make.certified("0.1", rng.choice(FUTURE), ptid=ptid),
        ]
        events += [notice(rng, scr, PAST[0]), *rng.sample(changes, rng.randint(0, 3))]
    return events + [make.award(f"0.{rng.randint(0, 9)}", at=month, ptid=ptid) for month in PAST for ptid in ZONES]


def assumed_enrollments(market):
    """The enrollments that the outlook assumes, also for sites that have no mitigated kW, and so no row."""
    with market.application.reading() as view:
        sites = [ProjectedSite(view, scr, FUTURE[0]) for scr in "ABCDEFG"]
    for site in (site for site in sites if site.seasons):
        last = site.spans[-1].standing
        for season in (month for month in FUTURE[::6] if month >= site.seasons.from_month):
            if kw := site.seasons.ucap_kw(season):
                yield make.enrolled(site.scr, kw, season, through=period_end(season), ptid=last.ptid, zone=last.zone)


def record_sheets_and_awards(market, prices):
    for month in FUTURE:
        events = [make.published(prices[name, month], at=month, locality=name) for name in ("NYC", "G-J")]
        for offer in market.report("offers", month)["items"]:
            price = prices[locality_of(ZONES[offer["ptid"]]), month]
            won_mw = sum(Decimal(point["mw"]) for point in offer["points"] if Decimal(point["price"]) <= Decimal(price))
            events += [{"type": "offer_submitted", **offer}, make.award(str(won_mw), price, month, ptid=offer["ptid"])]
        market.record(*events)


def mitigated_kw_in(status, layer):
    if not status["mitigated_kw"]:
        return 0
    return max(0, min(status["ucap_kw"], layer["to_kw"]) - max(status["released_kw"], layer["from_kw"]))


def release_month(market, layer, top_kw):
    """The month from which the layer stays free, by the standings on record, were the site at its largest UCAP."""
    with market.application.reading() as view:
        spans = view.store.spans.of_scr(layer["scr"], view.known, FUTURE[0])
    released_in = None
    for _, from_month, _, standing in (span for span in spans if span.from_month <= AFTER_FUTURE):
        at_top = classified(standing._replace(withdrawn=False, deadline_missed=False, ucap_kw=top_kw))
        is_free = standing.floor_ended or at_top.status == "exempt" or at_top.released_kw >= layer["to_kw"]
        released_in = (released_in or from_month) if is_free else None
    return released_in


@pytest.mark.parametrize("seed", range(12))
def test_the_outlook_gives_the_dates_and_revenue_of_recording_each_months_offer_sheet_and_award(market, seed):
    rng = Random(seed)
    market.record(*history(rng, enrolls_each_season=seed % 2))
    prices = {
        (locality, month): rng.choice(["4.00", "9.99", "10.00", "12.00", "20.00", "20.00"])
        for locality in ("NYC", "G-J")
        for month in FUTURE
    }
    path = [{"locality": locality, "month": month, "price": price} for (locality, month), price in prices.items()]
    rows = market.report("outlook", FUTURE[0], prices=path)
    assert rows
    alone = market.report("outlook", FUTURE[0], prices=path, scr=[rows[-1]["scr"]])
    assert alone == [row for row in rows if row["scr"] == rows[-1]["scr"]]

    if enrollments := list(assumed_enrollments(market)):
        market.record(*enrollments)
    record_sheets_and_awards(market, prices)

    statuses = {month: market.statuses(month) for month in FUTURE}
    top_kw = {row["scr"]: row["to_kw"] for row in rows}
    for row in rows:
        site = {month: by_scr[row["scr"]] for month, by_scr in statuses.items()}
        forgone = [
            overlap_kw * price
            for month in FUTURE
            if (overlap_kw := mitigated_kw_in(site[month], row))
            and (price := Decimal(prices[row["locality"], month])) < Decimal(site[month]["floor"])
        ]
        assert (row["months_unsold"], Decimal(row["forgone_revenue"])) == (len(forgone), sum(forgone))
        assert row["released_in"] == release_month(market, row, top_kw[row["scr"]])
