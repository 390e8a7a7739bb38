"""The files that users hand in and take away."""
