coilfix:
  data-dir: coilfix-data
  open: false
  history:
    enabled: true
    max-age: 30d
    max-size: 2GB
  recordings.max-size: 2GB
  limits:
    sites: 1000
    subscribers: 2000
    ingest-per-second: 20000
    other-requests-per-second: 5000
  openigtlink:
    enabled: false
    address: 127.0.0.1
    port: 18944

server:
  address: 127.0.0.1
  port: 8080

spring:
  application.name: coilfix
  main:
    banner-mode: off
    log-startup-info: false
  # The server ends its streams before this timeout starts, so it expires only if a subscriber has stopped reading.
  lifecycle.timeout-per-shutdown-phase: 1s
  # The pages' scripts have no version in their names, so browsers must revalidate them to pick up an upgrade.
  web.resources.cache.cachecontrol.no-cache: true
  datasource.url: jdbc:sqlite:${coilfix.data-dir}/coilfix.db

management:
  endpoints.web.exposure.include: health,prometheus
  endpoint.health:
    show-details: when-authorized
    roles: MONITOR

logging.level:
  root: warn
  # These would add stack traces to a failure of the database, which the server reports in one line of its own.
  com.zaxxer.hikari: "off"
  org.flywaydb: "off"
  org.springframework.transaction.support.TransactionTemplate: "off"
  org.springframework.boot.web.server.reactive.context: error
