"""Layouts, and the interpreter that applies one to a workbook's cells. Nothing here guesses."""
