"""Pushes changes to addresses that an operator has set, as Standard Webhooks."""
