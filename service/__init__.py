"""Answers, the application, and the doors to it. docs/architecture.md says how the parts stack."""
