"""What holds for everyone in a month: the rulebook, closes, curves, results, affiliations and sales."""
