"""Who owes what: one module for each clause that sets a penalty."""
