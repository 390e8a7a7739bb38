"""Invented events, for the demo, the template and the API's documents."""
