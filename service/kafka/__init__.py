"""The Kafka back end: a topic is the ledger, and each node's SQLite file is a replica of it."""
