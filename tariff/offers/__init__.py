"""One PTID's month: what it may offer, at what prices, and what its award counts for."""
