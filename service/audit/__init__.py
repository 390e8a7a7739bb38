"""Audits past auctions: gathers the facts that the tariff's penalties need, and describes the outcomes."""
