"""The projections' tables, and how each is read and written."""
