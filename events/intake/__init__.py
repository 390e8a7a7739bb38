"""Turns raw rows into validated events, which the ledger admits or refuses."""
