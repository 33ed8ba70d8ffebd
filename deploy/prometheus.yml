global:
  scrape_interval: 5s

scrape_configs:
  - job_name: coilfix
    metrics_path: /actuator/prometheus
    authorization: {credentials_file: /secrets/prometheus-token}
    static_configs:
      - targets: ["coilfix:8080"]
