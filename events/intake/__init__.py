"""The way in: raw rows become checked events, which the ledger admits or refuses."""
