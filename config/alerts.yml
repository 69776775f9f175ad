# Prometheus alert rules. docs/runbook.md says what to do about each.
# Every daemon reports the same figures, from the database, so each rule takes their maximum.
groups:
  - name: drawdown
    rules:
      - alert: DrawdownDown
        expr: absent(drawdown_daemons > 0)
        for: 5m
        labels: { severity: page }
        annotations:
          summary: No daemon is taking jobs, or none can reach the database.

      - alert: DrawdownLedgerMismatch
        expr: max(drawdown_ledger_faults) > 0
        labels: { severity: page }
        annotations:
          summary: The last ledger check found {{ $value }} faults.

      - alert: DrawdownJobDead
        expr: max by (kind) (drawdown_queue_depth{status="dead"}) > 0
        labels: { severity: page }
        annotations:
          summary: A {{ $labels.kind }} job has used up its attempts.

      - alert: DrawdownJobLate
        expr: |
          (max by (kind) (drawdown_queue_oldest_wait_seconds) > 900
            or max by (kind) (drawdown_schedule_late_seconds) > 3600)
          unless max by (kind) (drawdown_schedule_paused) == 1
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.kind }} has been due for {{ $value | humanizeDuration }}."

      - alert: DrawdownJobPaused
        expr: max by (kind) (drawdown_schedule_paused) == 1
        for: 12h
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.kind }} has been paused for 12 hours."

      - alert: DrawdownInvoicesSetAside
        expr: max(drawdown_invoices_set_aside) > 0
        labels: { severity: ticket }
        annotations:
          summary: "{{ $value }} invoices could not be settled."

      - alert: DrawdownChargeStuck
        expr: max(drawdown_charge_oldest_unknown_seconds) > 26 * 3600
        for: 15m
        labels: { severity: page }
        annotations:
          summary: A charge has had no outcome for {{ $value | humanizeDuration }}.

      - alert: DrawdownProviderErrors
        expr: max(drawdown_provider_errors) > 0
        for: 5m
        labels: { severity: page }
        annotations:
          summary: Stripe refuses our requests for {{ $value }} wallets.

      - alert: DrawdownWebhooksBehind
        expr: |
          max by (endpoint) (drawdown_webhook_backlog + drawdown_webhook_retrying) > 1000
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: Endpoint {{ $labels.endpoint }} is {{ $value }} events behind.

      - alert: DrawdownWebhooksDead
        expr: max by (endpoint) (drawdown_webhook_dead + drawdown_webhook_disabled) > 0
        labels: { severity: ticket }
        annotations:
          summary: Endpoint {{ $labels.endpoint }} is disabled or has dead deliveries.
