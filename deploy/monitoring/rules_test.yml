# Run with: promtool test rules rules_test.yml
rule_files: [rules.yml]

tests:
  - name: a healthy cluster under load, with scrapes a little apart
    interval: 1m
    input_series:
      - { series: 'up{job="seatgate", instance="a"}', values: 1x20 }
      - { series: 'seatgate_raft_is_leader{job="seatgate", instance="a"}', values: 1x20 }
      - { series: 'seatgate_raft_has_leader{job="seatgate", instance="a"}', values: 1x20 }
      - { series: 'seatgate_raft_has_leader{job="seatgate", instance="b"}', values: 1x20 }
      - { series: 'seatgate_licenses_used{job="seatgate", instance="a"}', values: 8x20 }
      - { series: 'seatgate_licenses_used{job="seatgate", instance="b"}', values: 8x20 }
      - { series: 'seatgate_licenses_limit{job="seatgate", instance="a"}', values: 10x20 }
      - { series: 'seatgate_raft_applied_index{job="seatgate", instance="a"}', values: 20000+60000x20 }
      - { series: 'seatgate_raft_applied_index{job="seatgate", instance="b"}', values: 10000+60000x20 }
      - { series: 'seatgate_license_acquisitions_total{job="seatgate", instance="a", result="denied"}', values: 7x20 }
      - { series: 'seatgate_projects_differ{job="seatgate", instance="a"}', values: 0x20 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 20m, exp_samples: [] }
      - expr: job:seatgate_licenses_used:max
        eval_time: 20m
        exp_samples: [{ labels: 'job:seatgate_licenses_used:max{job="seatgate"}', value: 8 }]

  - name: a full pool, a node that is cut off with an old count, and one that is stuck
    interval: 1m
    input_series:
      - { series: 'seatgate_raft_is_leader{job="seatgate", instance="a"}', values: 1x20 }
      - { series: 'seatgate_raft_has_leader{job="seatgate", instance="a"}', values: 1x20 }
      - { series: 'seatgate_raft_has_leader{job="seatgate", instance="b"}', values: 0x20 }
      - { series: 'seatgate_licenses_used{job="seatgate", instance="a"}', values: 9x20 }
      - { series: 'seatgate_licenses_used{job="seatgate", instance="b"}', values: 10x20 }
      - { series: 'seatgate_licenses_limit{job="seatgate", instance="a"}', values: 10x20 }
      - { series: 'seatgate_raft_applied_index{job="seatgate", instance="a"}', values: 0+60x20 }
      - { series: 'seatgate_raft_applied_index{job="seatgate", instance="c"}', values: 5x20 }
      - { series: 'seatgate_license_acquisitions_total{job="seatgate", instance="a", result="denied"}', values: 0+1x20 }
      - { series: 'seatgate_projects_differ{job="seatgate", instance="a"}', values: 1x20 }
    alert_rule_test:
      - { alertname: SeatgatePoolNearlyFull, eval_time: 9m, exp_alerts: [] }
      - alertname: SeatgatePoolNearlyFull
        eval_time: 11m
        exp_alerts: [{ exp_labels: { job: seatgate, severity: warning }, exp_annotations: { summary: 90% of the licenses are in use } }]
      - alertname: SeatgateLoginsDenied
        eval_time: 5m
        exp_alerts: [{ exp_labels: { job: seatgate, severity: warning }, exp_annotations: { summary: People were denied a license in the last five minutes } }]
      - alertname: SeatgateNodeBehind
        eval_time: 5m
        exp_alerts:
          - { exp_labels: { job: seatgate, instance: b, severity: warning }, exp_annotations: { summary: b is not keeping up with the cluster } }
          - { exp_labels: { job: seatgate, instance: c, severity: warning }, exp_annotations: { summary: c is not keeping up with the cluster } }
      - alertname: SeatgateProjectsDiffer
        eval_time: 16m
        exp_alerts: [{ exp_labels: { job: seatgate, severity: warning }, exp_annotations: { summary: The nodes run different project folders } }]

  - name: a pool that stays full, one that has room now and then, a closed one, and a node that is cut off with an old line
    interval: 1m
    input_series:
      - { series: 'seatgate_raft_has_leader{job="seatgate", instance="a"}', values: 1x70 }
      - { series: 'seatgate_raft_has_leader{job="seatgate", instance="b"}', values: 0x70 }
      - { series: 'seatgate_pool_limit{job="seatgate", instance="a", pool="cad"}', values: 5x70 }
      - { series: 'seatgate_pool_used{job="seatgate", instance="a", pool="cad"}', values: 5x70 }
      - { series: 'seatgate_pool_head_wait_seconds{job="seatgate", instance="a", pool="cad"}', values: 0+60x70 }
      - { series: 'seatgate_pool_limit{job="seatgate", instance="a", pool="lint"}', values: 2x70 }
      - { series: 'seatgate_pool_used{job="seatgate", instance="a", pool="lint"}', values: 2x30 1 2x38 }
      - { series: 'seatgate_pool_head_wait_seconds{job="seatgate", instance="a", pool="lint"}', values: 120x70 }
      - { series: 'seatgate_pool_used{job="seatgate", instance="b", pool="lint"}', values: 2x70 }
      - { series: 'seatgate_pool_head_wait_seconds{job="seatgate", instance="b", pool="lint"}', values: 3000x70 }
      - { series: 'seatgate_pool_limit{job="seatgate", instance="a", pool="closed"}', values: 0x70 }
      - { series: 'seatgate_pool_used{job="seatgate", instance="a", pool="closed"}', values: 0x70 }
    alert_rule_test:
      - { alertname: SeatgateLongWait, eval_time: 15m, exp_alerts: [] }
      - alertname: SeatgateLongWait
        eval_time: 16m
        exp_alerts: [{ exp_labels: { job: seatgate, pool: cad, severity: warning }, exp_annotations: { summary: The head of the line for cad has waited 16m 0s } }]
      - { alertname: SeatgatePoolStaysFull, eval_time: 59m, exp_alerts: [] }
      - alertname: SeatgatePoolStaysFull
        eval_time: 65m
        exp_alerts: [{ exp_labels: { job: seatgate, pool: cad, severity: warning }, exp_annotations: { summary: Every license of cad has been in use for an hour } }]

  - name: a lost quorum
    interval: 1m
    input_series:
      - { series: 'seatgate_raft_is_leader{job="seatgate", instance="a"}', values: 1 0x5 }
      - { series: 'up{job="seatgate", instance="b"}', values: 1 0x5 }
    alert_rule_test:
      - alertname: SeatgateNoLeader
        eval_time: 2m
        exp_alerts: [{ exp_labels: { job: seatgate, severity: critical }, exp_annotations: { summary: "The cluster has no leader, so requests get 503" } }]
      - alertname: SeatgateNodeDown
        eval_time: 4m
        exp_alerts: [{ exp_labels: { job: seatgate, instance: b, severity: critical }, exp_annotations: { summary: b does not answer } }]
