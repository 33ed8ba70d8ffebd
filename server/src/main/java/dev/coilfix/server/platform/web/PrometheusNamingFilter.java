package dev.coilfix.server.platform.web;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.config.MeterFilter;
import io.micrometer.core.instrument.config.MeterFilterReply;
import java.util.Objects;
import java.util.Set;
import org.springframework.stereotype.Component;

/** Brings Spring's and the JVM's metrics into line with Prometheus's rules for names and help texts. */
@Component
class PrometheusNamingFilter implements MeterFilter {
    /** These metrics are not in seconds, as Prometheus requires. process_cpu_usage covers the second of them. */
    private static final Set<String> EXCLUDED = Set.of("jvm.compilation.time", "process.cpu.time");

    @Override
    public MeterFilterReply accept(Meter.Id id) {
        return EXCLUDED.contains(id.getName()) ? MeterFilterReply.DENY : MeterFilterReply.NEUTRAL;
    }

    @Override
    public Meter.Id map(Meter.Id id) {
        return new Meter.Id(
                id.getName().equals("system.cpu.count") ? "system.cpus" : id.getName(),
                Tags.of(id.getTags()),
                id.getBaseUnit(),
                Objects.requireNonNullElse(id.getDescription(), id.getName().replace('.', ' ')),
                id.getType());
    }
}
