"""Claims that lost: finding them in the ledger, and judging offers as if they governed."""
