"""Folds a commit into SCRs' standings and their PTIDs' auctions."""
