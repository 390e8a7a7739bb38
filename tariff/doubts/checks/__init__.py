"""Every kind of doubt and breach, each declared beside its check. A new module must be listed in `kinds.py`."""
