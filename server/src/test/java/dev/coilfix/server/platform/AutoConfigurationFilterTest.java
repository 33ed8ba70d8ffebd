package dev.coilfix.server.platform;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.TestServer;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.boot.actuate.autoconfigure.logging.LoggersEndpointAutoConfiguration;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;

/** What skipping auto-configurations must leave in place. */
class AutoConfigurationFilterTest {
    @Test
    void springBootsOwnMetricsAreStillExported() {
        assertThat(TestServer.API.get("/actuator/prometheus").body())
                .contains(
                        "jdbc_connections_max",
                        "hikaricp_connections",
                        "executor_pool_size_threads",
                        "jvm_memory_used_bytes",
                        "logback_events_total",
                        "disk_free_bytes");
    }

    @Test
    void theOtherEndpointsAreKeptOnlyForJmx() {
        for (boolean jmx : new boolean[] {false, true}) {
            StandardEnvironment settings = new StandardEnvironment();
            settings.getPropertySources().addFirst(new MapPropertySource("test", Map.of("spring.jmx.enabled", jmx)));
            AutoConfigurationFilter filter = new AutoConfigurationFilter();
            filter.setEnvironment(settings);

            assertThat(filter.match(new String[] {LoggersEndpointAutoConfiguration.class.getName(), null}, null))
                    .containsExactly(jmx, false);
        }
    }
}
