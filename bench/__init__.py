"""Benchmarks that report speed as ratios from one run."""
