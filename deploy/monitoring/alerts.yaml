# Prometheus alert rules. docs/guides/monitoring.md says what to do about each.
groups:
  - name: gridswap
    rules:
      - alert: GridswapServiceDown
        expr: >-
          group by (service) (last_over_time(gridswap_reachable[1d]))
          unless group by (service) (gridswap_reachable)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} is reporting"

      - alert: GridswapServerUnreachable
        expr: max by (service, server) (gridswap_reachable) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} can reach its {{ $labels.server }}"

      - alert: GridswapOutboxStuck
        expr: max by (service) (gridswap_outbox_age_seconds) > 30
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} has messages that the broker has not confirmed"

      - alert: GridswapMessagesParked
        expr: >-
          max by (service) (gridswap_parked_messages) > (
            max by (service) (gridswap_parked_messages offset 1h)
            or 0 * max by (service) (gridswap_parked_messages))
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has parked messages in the last hour"

      - alert: GridswapDeadlineLate
        expr: max by (service) (gridswap_deadline_overdue_seconds) > 60
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} is late with a deadline"

      - alert: GridswapDeadlineFailing
        expr: max by (service) (gridswap_failing_deadlines) > 0
        labels: {severity: critical}
        annotations:
          summary: "A deadline's handler fails in {{ $labels.service }}"

      - alert: GridswapMessagesNearTheLimit
        expr: sum by (service) (increase(gridswap_large_messages_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} is taking events of over half the largest size"

      - alert: GridswapWebhooksFailing
        expr: >-
          sum(increase(gridswap_webhook_attempts_total{outcome!="acknowledged"}[10m])) > 10
          and sum(increase(gridswap_webhook_attempts_total{outcome="acknowledged"}[10m])) == 0
        labels: {severity: critical}
        annotations:
          summary: "Webhooks are failing, and none is getting through"

      - alert: GridswapInstructionUnacknowledged
        expr: max(gridswap_pending_instruction_age_seconds) > 120
        labels: {severity: warning}
        annotations:
          summary: "A seller has not acknowledged its instruction for two minutes"

      - alert: GridswapSolveSlow
        expr: >-
          sum by (market) (increase(gridswap_solve_seconds_count[1h]))
          > sum by (market) (increase(gridswap_solve_seconds_bucket{le="120.0"}[1h]))
        labels: {severity: warning}
        annotations:
          summary: "A solve in the {{ $labels.market }} market took over two minutes"

      - alert: GridswapBooksUnproven
        expr: sum(increase(gridswap_unproven_books_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Optimal matching reached its time limit"

      - alert: GridswapPeriodUnranked
        expr: sum(increase(gridswap_unranked_periods_total[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A period has too many offers to rank"

      - alert: GridswapReserveAuctionFailed
        expr: sum(increase(gridswap_reserve_failures_total[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A reserve auction could not be cleared"

      - alert: GridswapConstraintShort
        expr: max by (constraint) (gridswap_constraint_shortfall_watts) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.constraint }} lacks {{ $value | humanize }}W of relief"

      - alert: GridswapFeedSilent
        expr: max by (constraint) (gridswap_binding_observation_age_seconds) > 1800
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.constraint }} binds, and has not been observed for 30 minutes"

      # An ANM with nothing to observe is quiet between look-aheads: set this above their interval.
      - alert: GridswapAnmSilent
        expr: max(gridswap_anm_last_message_age_seconds) > 3600
        labels: {severity: critical}
        annotations:
          summary: "The ANM has sent nothing for an hour"
