"""The spot auction: demand curves, clearing, and what the price would have been with other offers."""
