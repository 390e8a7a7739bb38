"""The event models, by what they are about."""
