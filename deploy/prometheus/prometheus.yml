global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # Workers have no port: the gateway serves the queue's metrics, which are counted in Redis.
  - job_name: tripwise
    authorization: {credentials_file: /run/secrets/reader_token}
    static_configs:
      - {targets: ["gateway:7451"], labels: {process: gateway}}
      - {targets: ["catalog:7453"], labels: {process: catalog}}
      - {targets: ["fault-tree:7455"], labels: {process: fault-tree}}
      - {targets: ["risk:7457"], labels: {process: risk}}
      - {targets: ["ats:7459"], labels: {process: ats}}
