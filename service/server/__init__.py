"""The parts of a server that HTTP, the console and Kafka share: its threads, back end and webhooks."""
