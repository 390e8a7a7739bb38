"""What a running server has, whichever door a request came in by: its threads, back end and webhooks."""
