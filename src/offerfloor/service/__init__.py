"""One application object, and the thin entry points around it."""
