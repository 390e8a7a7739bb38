"""The spot auction: demand curves, clearing, and the price had something been otherwise."""
