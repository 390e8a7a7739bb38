"""Words what a trader should hear of, for a chat channel. Nothing here sends, or reads the clock."""
