package dev.coilfix.server.cluster.kafka;

import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** The metrics that a node reports about its part in the cluster. */
@Component
@Conditional(ServerMode.Cluster.class)
public class ClusterMetrics {
    public final AtomicLong connected = new AtomicLong();
    public final AtomicLong partitions = new AtomicLong();
    public final AtomicLong followedPartitions = new AtomicLong();
    public final AtomicLong framesLag = new AtomicLong();
    public final AtomicLong posesLag = new AtomicLong();
    public final Counter poseRecords;
    public final Counter setAside;
    public final Counter redelivered;
    public final Counter unreadable;
    public final Timer delay;
    private final MeterRegistry registry;
    private final Counter skippedOfUnknownSites;
    private final Map<String, Counter> skipped = new ConcurrentHashMap<>();

    ClusterMetrics(MeterRegistry registry, SiteRegistry sites) {
        this.registry = registry;
        gauge("connected", "1 while Kafka accepts writes", connected, Tags.empty());
        gauge("partitions", "Partitions whose sites this node hosts", partitions, Tags.empty());
        gauge(
                "followed.partitions",
                "Partitions of the poses topic that this node reads",
                followedPartitions,
                Tags.empty());
        gauge("lag", "Records that this node has not yet processed", framesLag, Tags.of("topic", "frames"));
        gauge("lag", "Records that this node has not yet processed", posesLag, Tags.of("topic", "poses"));
        poseRecords = counter("pose.records", "Records that this node has read from the poses topic");
        setAside = counter("set.aside", "Records of frames that were refused");
        redelivered = counter("redelivered", "Records of frames that were read again after they had been processed");
        unreadable = counter("unreadable", "Records of poses or calls that were ignored as malformed");
        delay = Timer.builder("coilfix.cluster.delay")
                .description("Time from when a record is sent until its host starts to solve it")
                .register(registry);
        skippedOfUnknownSites = skipCounter("");
        sites.all().keySet().forEach(id -> skipped.put(id, skipCounter(id)));
    }

    private void gauge(String name, String description, AtomicLong value, Tags tags) {
        Gauge.builder("coilfix.cluster." + name, value, AtomicLong::get)
                .description(description)
                .tags(tags)
                .register(registry);
    }

    private Counter counter(String name, String description) {
        return Counter.builder("coilfix.cluster." + name)
                .description(description)
                .register(registry);
    }

    private Counter skipCounter(String site) {
        return Counter.builder("coilfix.frames.skipped")
                .description("Frames that were too old to be solved")
                .tag("site", site)
                .register(registry);
    }

    public void countSkipped(String site, int frames) {
        skipped.getOrDefault(site, skippedOfUnknownSites).increment(frames);
    }

    @EventListener
    void on(SiteChangedEvent change) {
        if (change.site() != null) {
            skipped.computeIfAbsent(change.id(), this::skipCounter);
        } else {
            Optional.ofNullable(skipped.remove(change.id())).ifPresent(registry::remove);
        }
    }
}
