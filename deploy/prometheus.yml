global:
  scrape_interval: 5s

scrape_configs:
  - job_name: coilfix
    metrics_path: /actuator/prometheus
    static_configs:
      - targets: ["coilfix:8080"]
