"""Seeded, invented histories: small, but dense in late events, replacements, voids and irregular events."""

from tests.support import events as make

MONTHS = [make.month(at) for at in range(-2, 34)]
PTIDS = {"1": "A", "2": "A", "3": "B"}
SCRS = {"S1": "J", "S2": "J", "S3": "J", "S4": "J", "S5": "G", "S6": "J"}
FLOORS = ["5.00", "5.00", "10.00", "13.10"]
TERMS = [make.NYISO_TERMS, {"share": "0.5"}, {"minimum_payment": "11.00"}, {"share": "1", "minimum_payment": "9"}]


def random_offer(rng, at=None, ptid=None):
    ptid = ptid or rng.choice(list(PTIDS))
    points = [(_random_mw(rng, 7), rng.choice(["0.00", *FLOORS, "14.00"])) for _ in range(rng.randint(1, 3))]
    extra = {"omit": rng.sample(list(SCRS), rng.randint(1, 2))} if rng.random() < 0.15 else {}
    rip = PTIDS[ptid] if rng.random() < 0.95 else "C"
    return make.offer(*points, at=rng.randrange(32) if at is None else at, ptid=ptid, rip=rip, **extra)


def random_history(rng):
    """Events in an order of arrival. The first `len(SCRS)` make every SCR known."""
    opening = [_enrollment(rng, scr, rng.randrange(3)) for scr in SCRS]
    rest = [_notice(rng, scr, rng.randrange(-1, 3)) for scr in SCRS if rng.random() < 0.6]
    rest += [make.forecast(at=-1), make.forecast(at=rng.randrange(3), locality="G-J")]
    rest += [_irregular_event(rng) for _ in range(rng.randint(4, 24))]
    for at in range(32):
        for ptid in PTIDS:
            rest += [random_offer(rng, at, ptid) for _ in range(rng.choice([0, 1, 1, 1, 2]))]
            if rng.random() < 0.9:
                rest.append(
                    make.award(_random_mw(rng, 14), rng.choice(["9.99", "13.10", "20", "20", "20"]), at, ptid=ptid)
                )
    lateness = rng.choice([0, 3, 100])
    rest.sort(key=lambda event: MONTHS.index(event.get("month", MONTHS[20])) + rng.random() * lateness)
    history = [{"id": f"e{number}", **event} for number, event in enumerate(opening + rest)]
    for number in range(rng.randint(0, 12)):
        position = rng.randint(len(SCRS), len(history))
        earlier = [event for event in history[:position] if event["type"] != "event_voided"]
        weights = [1 if event["type"] in ("offer_submitted", "auction_cleared") else 5 for event in earlier]
        history.insert(position, make.void(rng.choices(earlier, weights)[0]["id"], id=f"v{number}"))
    return history


def random_commits(rng, history):
    commits, at = [history[: len(SCRS)]], len(SCRS)
    while at < len(history):
        size = rng.choice([1, 1, 1, 2, 5, 20, 60])
        commits.append(history[at : at + size])
        at += size
    return commits


def timeline(market, fields=None, known_at=None):
    return {
        month: {
            scr: {name: row[name] for name in fields or row.keys() - {"as_of_seq"}}
            for scr, row in market.statuses(month, known_at).items()
        }
        for month in MONTHS
    }


def _random_mw(rng, max_tenths):
    return "0.25" if rng.random() < 0.02 else f"{rng.randint(0, max_tenths) / 10:.1f}"


def _ucap_kw(rng):
    return rng.choice([0, 50, 130, 200, 250, 250, 300, 349, 500])


def _enrollment(rng, scr, at):
    ptid = rng.choice(list(PTIDS))
    extra = {"terms": rng.choice(TERMS)} if rng.random() < 0.6 else {}
    if rng.random() < 0.3:
        extra["enrolled_on"] = rng.choice(["2008-10-31", "2015-03-18", "2017-02-03", "2020-10-07", "2021-02-18"])
    return make.enrolled(scr, _ucap_kw(rng), at, ptid=ptid, rip=PTIDS[ptid], zone=SCRS[scr], **extra)


def _notice(rng, scr, at):
    if rng.random() < 0.15:
        return make.event("floor_determined", at, scr=scr, exempt=True)
    return make.notice(scr, rng.choice(FLOORS), at, rng.choice(FLOORS))


def _balance(rng, scr, at):
    layers = [{"months": rng.randint(0, 14)}, {"kw": _ucap_kw(rng), "months": rng.randint(0, 14)}]
    extra = {"peak_ucap_kw": _ucap_kw(rng)} if rng.random() < 0.3 else {}
    return make.event("balance_opened", at, scr=scr, layers=rng.sample(layers, rng.randint(1, 2)), **extra)


def _irregular_event(rng):
    scr, at, ptid = rng.choice(list(SCRS)), rng.randrange(-1, 32), rng.choice(list(PTIDS))
    return rng.choice(
        [
            _enrollment(rng, scr, at),
            _enrollment(rng, scr, at),
            _notice(rng, scr, at),
            _balance(rng, scr, at),
            make.derated(_ucap_kw(rng), at, scr),
            make.derated(_ucap_kw(rng), at, scr),
            make.transferred(PTIDS[ptid], ptid, at, scr),
            make.transferred(PTIDS[ptid], ptid, at, scr),
            make.event(rng.choice(["scr_withdrawn", "data_deadline_missed"]), at, scr=scr),
            make.event("terms_submitted", at, scr=scr, terms=rng.choice(TERMS)),
            make.certified(_random_mw(rng, 4), at, ptid=ptid, rip=PTIDS[ptid]),
            make.event("price_forecast", rng.randrange(-1, 3), locality="NYC", summer="14.00", winter="6.50"),
            {"type": "rulebook_adopted", "rulebook": rng.choice(["attachment-h", "ferc-orders"])},
        ]
    )
