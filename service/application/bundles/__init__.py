"""Signed evidence that can be replayed elsewhere."""
