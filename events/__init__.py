"""What happened: event models, their units, and the append-only ledger."""
