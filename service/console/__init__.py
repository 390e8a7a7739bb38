"""The console: server-rendered pages over the same viewer and back end as the API."""
