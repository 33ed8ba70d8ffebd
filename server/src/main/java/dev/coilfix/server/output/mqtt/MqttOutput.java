package dev.coilfix.server.output.mqtt;

import com.hivemq.client.mqtt.MqttClientSslConfig;
import com.hivemq.client.mqtt.mqtt3.message.publish.Mqtt3Publish;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.platform.ClusterNodeName;
import dev.coilfix.server.site.HostedSites;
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
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * The output that publishes poses, agent statuses and zone events to an MQTT broker. Pipelines only add to a
 * {@link MqttOutbox}. A separate thread keeps the connection open and sends the outbox's messages, so no pipeline waits
 * for the broker. In a cluster, each node publishes only the sites that it hosts.
 */
@Component("mqtt")
@ConditionalOnProperty("coilfix.mqtt.url")
@EnableConfigurationProperties(MqttSettings.class)
public class MqttOutput implements PoseOutput, HealthIndicator, SmartLifecycle {
    private static final Logger LOG = LoggerFactory.getLogger(MqttOutput.class);
    private static final Duration RETRY_INTERVAL = Duration.ofSeconds(1), MAX_EVENT_DELAY = Duration.ofMillis(20);

    private final MqttSettings settings;
    private final SiteRegistry sites;
    private final HostedSites hostedSites;
    private final String statusTopic;
    private final MqttTopics topics;
    private final MqttOutbox outbox;

    private final Counter published;
    private final Supplier<MqttConnection> connectionFactory;
    private final Thread thread = new Thread(this::run, "mqtt");
    private volatile @Nullable FrameListener frameListener;
    private volatile boolean running;
    private volatile @Nullable String failure = "it has not connected yet";

    MqttOutput(
            MqttSettings settings,
            SiteRegistry sites,
            HostedSites hostedSites,
            Optional<ClusterNodeName> node,
            MeterRegistry registry) {
        this.settings = settings;
        this.sites = sites;
        this.hostedSites = hostedSites;
        topics = new MqttTopics(settings.topicPrefix());
        outbox = new MqttOutbox(
                topics,
                Counter.builder("coilfix.mqtt.dropped")
                        .description("Zone events dropped because the queue for the broker was full")
                        .register(registry));
        statusTopic = node.map(name -> topics.nodeStatus(name.text())).orElseGet(topics::serverStatus);

        published = Counter.builder("coilfix.mqtt.published")
                .description("Messages published")
                .register(registry);
        Gauge.builder("coilfix.mqtt.connected", () -> failure == null ? 1 : 0)
                .description("1 while the broker is connected")
                .register(registry);
        // All connections share one client id, so that the broker closes a stale connection when a new one opens.
        // Otherwise the stale one's "offline" will could arrive after the new one's "online" status.
        String clientId = "coilfix"
                + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
        MqttClientSslConfig tls = MqttConnection.tls(settings);
        connectionFactory = () -> new MqttConnection(settings, tls, clientId, serverStatus("offline"));
    }

    /** Takes the messages of the frames topics, for as long as the connection to the broker is kept. */
    public interface FrameListener {
        /** Runs on the MQTT client's thread, so it must not block. */
        void onMessage(String site, Mqtt3Publish message);

        void onStop();
    }

    /** Must be called before the server starts. */
    public void setFrameListener(FrameListener listener) {
        frameListener = listener;
    }

    /** MQTT has no replies, so the reason why frames were refused goes to a topic of its own. */
    public void publishRefusal(String site, String detail) {
        outbox.add(new MqttMessage(
                topics.refusals(site), Json.toLine(Json.object().put("detail", detail)), MqttMessage.Kind.REFUSAL));
    }

    private MqttMessage serverStatus(String status) {
        return new MqttMessage(
                statusTopic, Json.toLine(Json.object().put("status", status)), MqttMessage.Kind.RETAINED);
    }

    private void run() {
        while (running) {
            MqttConnection connection = connectionFactory.get();
            try {
                connectAndSubscribe(connection);
                publishWhileConnected(connection);
            } catch (MqttConnection.BrokerException e) {
                setFailure(String.valueOf(e.getMessage()));
            }
            try {
                connection.disconnect();
            } catch (MqttConnection.BrokerException e) {
                LOG.debug("Could not disconnect cleanly from the MQTT broker", e);
            }
            LockSupport.parkNanos(running ? RETRY_INTERVAL.toNanos() : 0);
        }
    }

    private void connectAndSubscribe(MqttConnection connection) throws MqttConnection.BrokerException {
        connection.connect();
        outbox.resetAfterConnect();
        connection.subscribe(topics.status("+", "+"), status -> {
            String topic = status.getTopic().toString();
            String site = topics.siteOf(topic);
            if (status.isRetain() && sites.find(site).isPresent() && hostedSites.isHost(site)) {
                outbox.clearIfUnknown(topic);
            }
        });
        FrameListener listener = frameListener;
        if (settings.takeFrames() && listener != null) {
            connection.subscribe(
                    topics.frames("+"),
                    message ->
                            listener.onMessage(topics.siteOf(message.getTopic().toString()), message));
        }
        connection.publish(List.of(serverStatus("online")));
        setFailure(null);
    }

    private void publishWhileConnected(MqttConnection connection) throws MqttConnection.BrokerException {
        long interval = Math.round(1e9 / settings.maxRateHz()), posesDue = System.nanoTime();
        while (running && connection.isConnected()) {
            boolean withPoses = System.nanoTime() - posesDue >= 0;
            posesDue = withPoses ? System.nanoTime() + interval : posesDue;
            List<MqttMessage> messages = outbox.drain(withPoses);
            try {
                connection.publish(messages);
            } catch (MqttConnection.BrokerException e) {
                outbox.requeue(messages);
                throw e;
            }
            published.increment(messages.size());
            LockSupport.parkNanos(Math.min(MAX_EVENT_DELAY.toNanos(), posesDue - System.nanoTime()));
        }
        setFailure("the connection has closed");
    }

    /** Sets the error that the health check shows, or clears it with null. An error is logged only when it changes. */
    private void setFailure(@Nullable String problem) {
        if (running && problem != null && !problem.equals(failure)) {
            LOG.warn("MQTT at {}: {}", settings, problem);
        }
        failure = problem;
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstId) {
        if (hostedSites.isHost(site)) {
            PoseStage stage = sites.finalStageOf(site);
            poses.stream().filter(pose -> pose.stage() == stage).forEach(outbox::add);
        }
    }

    @Override
    public void publishZoneEvent(ZoneEvent event, long id) {
        String site = event.where().site();
        if (hostedSites.isHost(site)) {
            outbox.add(new MqttMessage(
                    topics.zoneEvents(site), JsonFlattener.toFlatJson(event.toJson()), MqttMessage.Kind.EVENT));
        }
    }

    @Override
    public void forgetAgent(String site, String agent) {
        outbox.forget(pose -> pose.agent().equals(agent) && pose.site().equals(site));
    }

    @Override
    public void inherit(List<? extends PublishedPose> poses) {
        poses.stream()
                .filter(pose -> pose.stage() == sites.finalStageOf(pose.site()))
                .forEach(outbox::updateStatus);
    }

    @EventListener
    void on(SiteHostingEvent hosting) {
        Predicate<PublishedPose> ofSite = pose -> pose.site().equals(hosting.id());
        if (hosting.change() == SiteHostingEvent.Change.DELETED) {
            outbox.forget(ofSite);
        } else if (hosting.change() == SiteHostingEvent.Change.HANDED_OVER) {
            outbox.handOver(ofSite);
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
        Optional.ofNullable(frameListener).ifPresent(FrameListener::onStop);

        LockSupport.unpark(thread);
        try {
            thread.join(RETRY_INTERVAL.toMillis());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public boolean isRunning() {
        return running;
    }
}
