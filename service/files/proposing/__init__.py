"""Guesses a layout from a workbook's own words. It reads no event, and leaves open what it is unsure of."""
