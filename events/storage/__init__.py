"""The ledger's SQLite file and its hash chain."""
