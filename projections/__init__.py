"""Stored folds of the ledger. Each can be dropped and rebuilt to exactly the same rows."""
