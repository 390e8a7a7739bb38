"""Who is affiliated with whom in a month."""

from fractions import Fraction

from offerfloor.events import subjects
from offerfloor.events.ledger import Recorded
from offerfloor.projections.snapshot import Snapshot
from offerfloor.tariff.affiliates import Affiliations, Stake


def standing_events(view: Snapshot, prefix: str, month: str) -> list[Recorded]:
    """Of events that hold until replaced, each subject's latest by `month`."""
    return list({event.subject: event for event in view.ledger.family(prefix, view.seq, through=month)}.values())


def affiliations(view: Snapshot, month: str) -> Affiliations:
    def work_out() -> Affiliations:
        lists, stakes = (
            [event.fields() for event in standing_events(view, prefix, month)]
            for prefix in (subjects.AFFILIATES, subjects.STAKE)
        )
        return Affiliations(
            {each["party"]: each["affiliates"] for each in lists},
            (
                Stake(each["owner"], each["party"], Fraction(each["share"]), each.get("control_rebutted", False))
                for each in stakes
            ),
        )

    return view.remembered(("affiliations", month), work_out)
