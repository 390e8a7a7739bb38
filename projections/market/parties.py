"""Who is affiliated with whom in a month."""

from fractions import Fraction

from events import subjects
from events.ledger import Recorded
from projections.caching import cached
from projections.market.facts import MarketFacts
from tariff.suppliers.affiliates import Affiliations, Stake


def standing_events(facts: MarketFacts, prefix: str, month: str) -> list[Recorded]:
    """Of events that hold until replaced, each subject's latest by `month`."""
    return list({event.subject: event for event in facts.ledger.family(prefix, facts.seq, through=month)}.values())


@cached
def affiliations(facts: MarketFacts, month: str) -> Affiliations:
    lists, stakes = (
        [event.fields() for event in standing_events(facts, prefix, month)]
        for prefix in (subjects.AFFILIATES, subjects.STAKE)
    )
    return Affiliations(
        {each["party"]: each["affiliates"] for each in lists},
        (
            Stake(each["owner"], each["party"], Fraction(each["share"]), each.get("control_rebutted", False))
            for each in stakes
        ),
    )
