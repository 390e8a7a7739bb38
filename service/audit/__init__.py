"""Looking back: gathers the facts that the tariff's penalties need, and words what they decide."""
