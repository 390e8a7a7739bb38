"""Writes reports, exports and the template as spreadsheets."""
