"""Who is affiliated with whom in a month."""

from fractions import Fraction

from events import subjects
from events.ledger import Recorded
from projections.caching import cached
from projections.market.facts import MarketFacts
from tariff.suppliers.affiliates import Affiliations, Stake


def latest_events(facts: MarketFacts, prefix: str, month: str) -> list[Recorded]:
    """Each subject's latest event up to `month`, for types of event that hold until they are replaced."""
    return list(
        {event.subject: event for event in facts.ledger.in_force_with_prefix(prefix, facts.seq, through=month)}.values()
    )


@cached
def affiliations(facts: MarketFacts, month: str) -> Affiliations:
    lists, stakes = (
        [event.fields() for event in latest_events(facts, prefix, month)]
        for prefix in (subjects.AFFILIATES, subjects.STAKE)
    )
    return Affiliations(
        {declared["party"]: declared["affiliates"] for declared in lists},
        (
            Stake(stake["owner"], stake["party"], Fraction(stake["share"]), stake.get("control_rebutted", False))
            for stake in stakes
        ),
    )
