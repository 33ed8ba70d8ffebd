package dev.coilfix.server.output.mqtt;

import com.hivemq.client.mqtt.MqttClientSslConfig;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.Audience;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.platform.ClusterNodeName;
import dev.coilfix.server.site.SiteHostingEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;
import org.springframework.util.function.SingletonSupplier;

/** Keeps a connection to the broker and empties the outbox into it, on a thread that no pipeline ever waits for. In a cluster, each node speaks for the sites that it hosts. */
@Component("mqtt")
@ConditionalOnProperty("coilfix.mqtt.url")
@EnableConfigurationProperties(MqttSettings.class)
class MqttOutput implements Audience, HealthIndicator, SmartLifecycle {
    private static final Logger LOG = LoggerFactory.getLogger(MqttOutput.class);
    private static final Duration RETRY = Duration.ofSeconds(1), EVENT_DELAY = Duration.ofMillis(20);

    private final MqttSettings settings;
    private final SiteRegistry sites;
    private final Supplier<FrameIntake> intake;
    private final String statusTopic;
    private final MqttTopics topics;
    private final MqttOutbox outbox;
    private final MqttFrameSource frames;
    private final Counter published;
    private final Supplier<MqttConnection> brokers;
    private final Thread thread = new Thread(this::run, "mqtt");
    private volatile boolean running;
    private volatile @Nullable String failure = "it has not connected yet";

    MqttOutput(
            MqttSettings settings,
            SiteRegistry sites,
            ObjectProvider<FrameIntake> intakes,
            Optional<ClusterNodeName> node,
            MeterRegistry registry) {
        this.settings = settings;
        this.sites = sites;
        topics = new MqttTopics(settings.topicPrefix());
        outbox = new MqttOutbox(
                topics,
                Counter.builder("coilfix.mqtt.dropped")
                        .description("Zone events that waited too long for the broker")
                        .register(registry));
        statusTopic = node.map(name -> topics.nodeStatus(name.text())).orElseGet(topics::serverStatus);
        // The intake needs its audiences first, and this is one of them.
        intake = SingletonSupplier.of(intakes::getObject)::obtain;
        frames = new MqttFrameSource(topics, intake, outbox, registry);
        published = Counter.builder("coilfix.mqtt.published")
                .description("Messages published")
                .register(registry);
        Gauge.builder("coilfix.mqtt.connected", () -> failure == null ? 1 : 0)
                .description("1 while the broker is connected")
                .register(registry);
        // With the same id, a new connection ends a stale one, whose will would otherwise come after the new greeting.
        String clientId = "coilfix"
                + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
        MqttClientSslConfig tls = MqttConnection.tls(settings);
        brokers = () -> new MqttConnection(settings, tls, clientId, serverStatus("offline"));
    }

    private MqttMessage serverStatus(String status) {
        return new MqttMessage(
                statusTopic, Json.toLine(Json.object().put("status", status)), MqttMessage.Kind.RETAINED);
    }

    private void run() {
        while (running) {
            MqttConnection broker = brokers.get();
            try {
                greet(broker);
                relay(broker);
            } catch (MqttConnection.Failure e) {
                note(String.valueOf(e.getMessage()));
            }
            try {
                broker.leave();
            } catch (MqttConnection.Failure e) {
                LOG.debug("The broker was gone before it could be left", e);
            }
            LockSupport.parkNanos(running ? RETRY.toNanos() : 0);
        }
    }

    private void greet(MqttConnection broker) throws MqttConnection.Failure {
        broker.connect();
        outbox.startAfresh();
        broker.subscribe(topics.status("+", "+"), kept -> {
            String topic = kept.getTopic().toString();
            String site = topics.siteOf(topic);
            if (kept.isRetain() && sites.find(site).isPresent() && intake.get().isHost(site)) {
                outbox.clearIfUnknown(topic);
            }
        });
        if (settings.takeFrames()) {
            broker.subscribe(topics.frames("+"), frames::receive);
        }
        broker.publish(List.of(serverStatus("online")));
        note(null);
    }

    private void relay(MqttConnection broker) throws MqttConnection.Failure {
        long interval = Math.round(1e9 / settings.maxRateHz()), posesDue = System.nanoTime();
        while (running && broker.isConnected()) {
            boolean withPoses = System.nanoTime() - posesDue >= 0;
            posesDue = withPoses ? System.nanoTime() + interval : posesDue;
            List<MqttMessage> messages = outbox.take(withPoses);
            try {
                broker.publish(messages);
            } catch (MqttConnection.Failure e) {
                outbox.putBack(messages);
                throw e;
            }
            published.increment(messages.size());
            LockSupport.parkNanos(Math.min(EVENT_DELAY.toNanos(), posesDue - System.nanoTime()));
        }
        note("the connection has closed");
    }

    private void note(@Nullable String problem) {
        if (running && problem != null && !problem.equals(failure)) {
            LOG.warn("MQTT at {}: {}", settings, problem);
        }
        failure = problem;
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstId) {
        if (intake.get().isHost(site)) {
            PoseStage stage = sites.finalStageOf(site);
            poses.stream().filter(pose -> pose.stage() == stage).forEach(outbox::add);
        }
    }

    @Override
    public void publish(ZoneEvent crossing, long id) {
        String site = crossing.where().site();
        if (intake.get().isHost(site)) {
            outbox.add(new MqttMessage(
                    topics.zoneEvents(site), JsonFlattener.of(crossing.toJson()), MqttMessage.Kind.EVENT));
        }
    }

    @Override
    public void forget(String site, String agent) {
        outbox.forget(pose -> pose.agent().equals(agent) && pose.site().equals(site));
    }

    @Override
    public void inherit(List<? extends PublishedPose> poses) {
        poses.stream()
                .filter(pose -> pose.stage() == sites.finalStageOf(pose.site()))
                .forEach(outbox::noteStatus);
    }

    @EventListener
    void on(SiteHostingEvent hosting) {
        Predicate<PublishedPose> ofSite = pose -> pose.site().equals(hosting.id());
        if (hosting.change() == SiteHostingEvent.Change.DELETED) {
            outbox.forget(ofSite);
        } else if (hosting.change() == SiteHostingEvent.Change.HANDED_OVER) {
            outbox.leaveAlone(ofSite);
        }
    }

    @Override
    public Health health() {
        String problem = failure;
        return (problem == null ? Health.up() : Health.status("DEGRADED").withDetail("error", problem))
                .withDetail("url", settings.url())
                .build();
    }

    @Override
    public void start() {
        running = true;
        thread.setDaemon(true);
        thread.start();
    }

    @Override
    public void stop() {
        running = false;
        frames.close();
        LockSupport.unpark(thread);
        try {
            thread.join(RETRY.toMillis());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public boolean isRunning() {
        return running;
    }
}
