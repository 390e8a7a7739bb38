"""Which version of a rule holds when. The dates and citations are in the TOML files."""
