"""Pushes changes, alerts and reminders to addresses that an operator has set, as Standard Webhooks."""
