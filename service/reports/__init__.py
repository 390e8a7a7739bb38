"""Each report reads a snapshot and gives plain data, the same for every entry point."""
