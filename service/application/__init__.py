"""A ledger in use: commits, the gate, previews, backups and bundles."""
