# One job for each cluster, with every node's admin address.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: seatgate
    static_configs:
      - targets: ["192.0.2.11:8045", "192.0.2.12:8045", "192.0.2.13:8045"]
