"""Looking back: whether each offer was lawful, what it costs, and evidence that can be checked elsewhere."""
