# docs/runbook.md says what to do about each alert.
groups:
  - name: seatgate
    rules:
      # Every node reports the whole count, and one that is cut off reports an old one.
      - record: job:seatgate_licenses_used:max
        expr: max by (job) (seatgate_licenses_used and on (job, instance) seatgate_raft_has_leader == 1)
      - record: job:seatgate_licenses_limit:max
        expr: max by (job) (seatgate_licenses_limit and on (job, instance) seatgate_raft_has_leader == 1)
      - record: job:seatgate_license_denials:increase5m
        expr: sum by (job) (increase(seatgate_license_acquisitions_total{result="denied"}[5m]))
      - record: job_pool:seatgate_pool_limit:max
        expr: max by (job, pool) (seatgate_pool_limit and on (job, instance) seatgate_raft_has_leader == 1)
      - record: job_pool:seatgate_pool_used:max
        expr: max by (job, pool) (seatgate_pool_used and on (job, instance) seatgate_raft_has_leader == 1)
      - record: job_pool:seatgate_pool_waiting:max
        expr: max by (job, pool) (seatgate_pool_waiting and on (job, instance) seatgate_raft_has_leader == 1)
      - record: job_pool:seatgate_pool_head_wait_seconds:max
        expr: max by (job, pool) (seatgate_pool_head_wait_seconds and on (job, instance) seatgate_raft_has_leader == 1)
      - record: instance:seatgate_raft_lag:entries
        expr: max by (job) (seatgate_raft_applied_index) - on (job) group_right seatgate_raft_applied_index

      - alert: SeatgatePoolNearlyFull
        expr: job:seatgate_licenses_used:max / job:seatgate_licenses_limit:max >= 0.9
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the licenses are in use"
      - alert: SeatgateLoginsDenied
        expr: job:seatgate_license_denials:increase5m > 0
        labels: { severity: warning }
        annotations:
          summary: People were denied a license in the last five minutes
      - alert: SeatgateLongWait
        expr: job_pool:seatgate_pool_head_wait_seconds:max > 15 * 60
        labels: { severity: warning }
        annotations:
          summary: "The head of the line for {{ $labels.pool }} has waited {{ $value | humanizeDuration }}"
      # A pool with a limit of zero has been closed on purpose.
      - alert: SeatgatePoolStaysFull
        expr: job_pool:seatgate_pool_used:max >= (job_pool:seatgate_pool_limit:max > 0)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "Every license of {{ $labels.pool }} has been in use for an hour"
      - alert: SeatgateNoLeader
        expr: max by (job) (seatgate_raft_is_leader) == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The cluster has no leader, so requests get 503
      - alert: SeatgateNodeDown
        expr: up{job=~"seatgate.*"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer"
      # The nodes are scraped at different moments, so a lag counts only if it is more than a minute's entries.
      - alert: SeatgateNodeBehind
        expr: >-
          seatgate_raft_applied_index < on (job) group_left max by (job) (seatgate_raft_applied_index offset 1m)
          or (seatgate_raft_has_leader == 0 and on (job) seatgate_raft_is_leader == 1)
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is not keeping up with the cluster"
      - alert: SeatgateProjectsDiffer
        expr: max by (job) (seatgate_projects_differ) == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The nodes run different project folders
