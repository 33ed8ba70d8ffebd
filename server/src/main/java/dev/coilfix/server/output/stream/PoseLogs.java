package dev.coilfix.server.output.stream;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.Crossing;
import dev.coilfix.server.format.pose.PoseNews;
import dev.coilfix.server.output.Audience;
import dev.coilfix.server.site.SiteChanged;
import dev.coilfix.server.site.Sites;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;

/** Keeps a log for every site. */
@Component
class PoseLogs implements Audience {
    private final MeterRegistry registry;
    private final Map<String, Entry> bySite = new ConcurrentHashMap<>();

    private record Entry(PoseLog log, Gauge subscribers) {}

    PoseLogs(Sites sites, MeterRegistry registry) {
        this.registry = registry;
        sites.all().keySet().forEach(this::open);
    }

    private void open(String site) {
        bySite.computeIfAbsent(site, id -> {
            PoseLog log = new PoseLog();
            return new Entry(
                    log,
                    Gauge.builder("coilfix.subscribers", log.subscribers, AtomicInteger::get)
                            .description("Open pose streams")
                            .tag("site", id)
                            .register(registry));
        });
    }

    PoseLog of(String site) {
        return find(site).orElseThrow(() -> Sites.notFound(site));
    }

    private Optional<PoseLog> find(String site) {
        return Optional.ofNullable(bySite.get(site)).map(Entry::log);
    }

    @Override
    public void publish(String site, List<? extends PoseNews> poses, long firstId) {
        find(site).ifPresent(log -> log.append(poses, firstId, System.nanoTime()));
    }

    @Override
    public void publish(Crossing crossing, long id) {
        find(crossing.seen().site()).ifPresent(log -> log.append(crossing, id, System.nanoTime()));
    }

    @Override
    public void skip(String site) {
        find(site).ifPresent(PoseLog::skip);
    }

    @Override
    public void forget(String site, String agent) {
        find(site).ifPresent(log -> log.forget(agent));
    }

    /** First, so that a new site has its log before its pipeline can publish. */
    @EventListener
    @Order(Ordered.HIGHEST_PRECEDENCE)
    void on(SiteChanged change) {
        if (change.site() != null) {
            open(change.id());
        } else {
            Entry entry = requireNonNull(bySite.remove(change.id()));
            entry.log.end(PoseLog.Ending.DELETED);
            registry.remove(entry.subscribers);
        }
    }

    /** The web server waits for open responses before it stops, and a stream never ends by itself. */
    @EventListener(ContextClosedEvent.class)
    void endStreams() {
        bySite.values().forEach(entry -> entry.log.end(PoseLog.Ending.SHUTDOWN));
    }
}
