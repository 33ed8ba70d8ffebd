apiVersion: 1
providers:
  - {name: Coilfix, type: file, options: {path: /etc/grafana/provisioning/dashboards}}
