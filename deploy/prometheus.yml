global:
  scrape_interval: 5s

scrape_configs:
  - job_name: coilfix
    metrics_path: /actuator/prometheus
    authorization: {credentials_file: /secrets/prometheus-token}
    # The name has one address for a server on its own, and one for each node of a cluster.
    dns_sd_configs:
      - {names: [coilfix], type: A, port: 8080}
