"""Turns a sheet into events."""
