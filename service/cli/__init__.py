"""The `offerfloor` command."""
