"""The offer sheet asks whether one floor's kW would earn their month. The answer must be what crediting gives."""

from random import Random

from tariff.offers.crediting import Award, credits
from tariff.offers.earning import _earning_floors, _offered_tiers, earning_curve
from tariff.offers.floors import lawful_curve
from tariff.offers.offer import Offer
from tariff.offers.position import Holding, Position, Tier


def random_position(rng):
    tiers = []
    for cents in sorted(rng.sample([0, 300, 500, 700, 1000, 1300], rng.randint(1, 5)), reverse=True):
        sizes = [rng.randint(1, rng.choice([60, 400])) for _ in range(rng.randint(1, 2))]
        holdings = [Holding(f"{cents}-{number}", kw, False, None) for number, kw in enumerate(sizes)]
        tiers.append(Tier(cents, sum(sizes), holdings))
    sales = {"certified_kw": rng.choice([0, 0, 100, 300]), "confirmed_kw": rng.choice([None, None, 400])}
    return Position("1", "2015-07", {}, rng.choice([0, 0, 30, 120, 1000]), tiers, **sales)


def credited_floors(position, offer):
    for tier, included_kw in position.included(offer.total_kw).tiers:
        price_cents = max(tier.floor_cents, min(offer.points).cents)
        award = Award(price_cents, sum(point.kw for point in offer.points if point.cents <= price_cents))
        credited_kw = {credit.scr: credit.kw for credit in credits(position, offer, award)}
        if all(credited_kw[holding.scr] >= included_kw * holding.kw // tier.kw for holding in tier.holdings):
            yield tier.floor_cents


def test_a_floor_is_said_to_earn_its_month_exactly_when_its_kw_are_credited():
    rng = Random(0)
    for _ in range(1500):
        position = random_position(rng)
        lawful = lawful_curve(position, rng.choice([0, 0, 600]))
        for points in (lawful, earning_curve(position, lawful)) if lawful else ():
            offer = Offer("A", points)
            tiers = list(_offered_tiers(position, offer.total_kw))
            assert _earning_floors(tiers, points) == set(credited_floors(position, offer))
