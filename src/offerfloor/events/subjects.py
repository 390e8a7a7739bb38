"""What an event is about, as the text under which the ledger indexes it."""

SCR = "scr:"
PTID = "ptid:"
LOCALITY = "locality:"
EVENT = "event:"
RESULT = "result:"
CURVE = "curve:"
STACK = "stack:"
AFFILIATES = "affiliates:"
STAKE = "stake:"
MARKET = "market"
RULEBOOK = "rulebook"


def split(subject: str) -> tuple[str, str]:
    """One of the prefixes above, and the name that follows it."""
    kind, colon, name = subject.partition(":")
    return kind + colon, name
