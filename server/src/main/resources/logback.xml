<configuration>
  <!-- Standard output is for what a command prints, so the log goes to standard error. -->
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %logger{0}: %msg%n</pattern>
    </encoder>
  </appender>
  <!-- The command line reports a failed start in one line of its own, even one that comes before any setting is read. -->
  <logger name="org.springframework.boot.SpringApplication" level="OFF"/>
  <logger name="org.springframework.boot.diagnostics" level="OFF"/>
  <!-- It quotes a malformed header, which may hold a token. The sender gets a 400 all the same. -->
  <logger name="reactor.netty.http.server.HttpServerOperations" level="ERROR"/>
  <!-- Kafka's clients would warn many times a second of a broker that is away. The cluster says so once. -->
  <logger name="org.apache.kafka" level="ERROR"/>
  <root level="WARN">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
