"""Each report reads a snapshot and returns plain data, the same for every entry point."""
