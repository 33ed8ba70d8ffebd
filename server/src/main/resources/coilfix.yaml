coilfix:
  data-dir: coilfix-data
  open: false

server:
  address: 127.0.0.1
  port: 8080

spring:
  application.name: coilfix
  main:
    banner-mode: off
    log-startup-info: false
  # Streams are ended before this wait begins; it runs out only for a subscriber that has stopped reading.
  lifecycle.timeout-per-shutdown-phase: 1s
  # The pages' scripts have no version in their names, so a browser must ask whether an upgrade has changed them.
  web.resources.cache.cachecontrol.no-cache: true
  datasource:
    url: jdbc:sqlite:${coilfix.data-dir}/coilfix.db
    hikari:
      # SQLite has one writer at a time, and the demo's in-memory database lives as long as its one connection.
      maximum-pool-size: 1
      max-lifetime: 0
      data-source-properties:
        journal_mode: WAL
        synchronous: FULL
        foreign_keys: true

management:
  endpoints.web.exposure.include: health,prometheus
  endpoint.health.show-details: always

springdoc:
  # The document is openapi.yaml, with nothing guessed from the controllers.
  packages-to-scan: none
  paths-to-match: /none
  api-docs.version: openapi_3_0
  swagger-ui.disable-swagger-default-url: true

logging.level:
  root: warn
  org.springdoc.core.events: error
  org.springframework.boot.web.server.reactive.context: error
