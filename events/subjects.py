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
GENERATOR = "generator:"
PROJECTION = "projection:"
PIVOTAL = "pivotal:"
LOAD = "load:"
MEASURE = "measure:"
MARKET = "market"
RULEBOOK = "rulebook"
ACCEPTANCE = "acceptance"

# Only findings have these subjects.
PARTY = "party:"
SUPPLIER = "supplier:"  # A PTID's findings under the rules for suppliers other than SCRs.


def split(subject: str) -> tuple[str, str]:
    """Returns the subject's prefix and the name that follows it."""
    kind, colon, name = subject.partition(":")
    return kind + colon, name


def prefix_upper_bound(prefix: str) -> str:
    """The first text that sorts after everything that starts with `prefix`."""
    return prefix[:-1] + chr(ord(prefix[-1]) + 1)
