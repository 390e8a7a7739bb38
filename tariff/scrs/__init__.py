"""One SCR: whether it gets a floor, where it stands, and when it is released (23.4.5.7.5)."""
