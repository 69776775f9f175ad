# Run with `promtool test rules config/alerts.test.yml`.
rule_files: [alerts.yml]
tests:
  - name: no daemon, whether it is reported or nothing answers
    interval: 1m
    input_series:
      - { series: drawdown_daemons, values: 1x9 0x9 stale }
    alert_rule_test:
      - { eval_time: 9m, alertname: DrawdownDown, exp_alerts: [] }
      - eval_time: 19m
        alertname: DrawdownDown
        exp_alerts: &down
          - exp_labels: { severity: page }
            exp_annotations:
              summary: No daemon is taking jobs, or none can reach the database.
      - { eval_time: 40m, alertname: DrawdownDown, exp_alerts: *down }

  - name: two daemons raise one alert, and a paused kind raises none
    interval: 1m
    input_series:
      - { series: 'drawdown_queue_oldest_wait_seconds{kind="a",instance="1"}', values: 1200x10 }
      - { series: 'drawdown_queue_oldest_wait_seconds{kind="a",instance="2"}', values: 1200x10 }
      - { series: 'drawdown_queue_oldest_wait_seconds{kind="b",instance="1"}', values: 1200x10 }
      - { series: 'drawdown_schedule_paused{kind="b",instance="1"}', values: 1x10 }
    alert_rule_test:
      - eval_time: 10m
        alertname: DrawdownJobLate
        exp_alerts:
          - exp_labels: { severity: ticket, kind: a }
            exp_annotations: { summary: a has been due for 20m 0s. }

  - name: refused requests raise an alert, which clears by itself
    interval: 1m
    input_series:
      - { series: drawdown_provider_errors, values: 3x9 0x9 }
    alert_rule_test:
      - eval_time: 9m
        alertname: DrawdownProviderErrors
        exp_alerts:
          - exp_labels: { severity: page }
            exp_annotations: { summary: Stripe refuses our requests for 3 wallets. }
      - { eval_time: 11m, alertname: DrawdownProviderErrors, exp_alerts: [] }
