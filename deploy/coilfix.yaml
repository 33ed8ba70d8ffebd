# The server's settings in the compose stack. Declare any devices here too.
spring.datasource.url: postgresql://coilfix@postgres/coilfix

coilfix:
  mqtt:
    url: mqtt://mosquitto
  openigtlink:
    enabled: true
    address: 0.0.0.0
