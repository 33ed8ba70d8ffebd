package dev.coilfix.server.output.mqtt;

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
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * The output that publishes poses, agent statuses and zone events to an MQTT broker. Pipelines only add to a
 * {@link MqttOutbox}. The thread of {@link MqttPublisher} sends the outbox's messages, so no pipeline waits for the
 * broker. In a cluster, each node publishes only the sites that it hosts.
 */
@Component("mqtt")
@ConditionalOnProperty("coilfix.mqtt.url")
@EnableConfigurationProperties(MqttSettings.class)
public class MqttOutput implements PoseOutput, HealthIndicator, SmartLifecycle {
    /** A sender chooses the site in a topic, and could make it far longer than any id. */
    private static final int MAX_ANSWERED_SITE_CHARS = 256;

    private final SiteRegistry sites;
    private final HostedSites hostedSites;
    private final MqttTopics topics;
    private final MqttOutbox outbox;
    private final MqttHealth health;
    private final MqttPublisher publisher;
    private final boolean isClusterNode;

    /** The sites whose pipelines run on this node of a cluster. */
    private final Set<String> startedSites = ConcurrentHashMap.newKeySet();

    private volatile @Nullable FrameListener frameListener;

    MqttOutput(
            MqttSettings settings,
            SiteRegistry sites,
            HostedSites hostedSites,
            Optional<ClusterNodeName> node,
            MeterRegistry registry) {
        this.sites = sites;
        this.hostedSites = hostedSites;
        isClusterNode = node.isPresent();
        topics = new MqttTopics(settings.topicPrefix());
        outbox = new MqttOutbox(
                topics,
                Counter.builder("coilfix.mqtt.dropped")
                        .description("Zone events dropped because the queue for the broker was full")
                        .register(registry));
        health = new MqttHealth(settings.url());
        publisher = new MqttPublisher(
                settings,
                node.map(name -> topics.nodeStatus(name.text())).orElseGet(topics::serverStatus),
                outbox,
                new StaleStatusSweeper(topics, outbox, sites, this::knowsAllAgentsOf, health),
                health,
                this::onFrames,
                registry);
        Gauge.builder("coilfix.mqtt.connected", () -> health.has(MqttHealth.Subject.CONNECTION) ? 0 : 1)
                .description("1 while the broker is connected")
                .register(registry);
    }

    /** An outage does not count, since it would hold events back from the other outputs for as long as it lasts. */
    @Override
    public boolean isBacklogged() {
        return outbox.hasManyEvents() && !health.has(MqttHealth.Subject.CONNECTION);
    }

    /** Takes the messages of the frames topics, for as long as the connection to the broker is kept. */
    public interface FrameListener {
        /** Runs on the MQTT client's thread, so it must not block. */
        void onMessage(String site, IncomingMqttMessage message);

        void onStop();
    }

    /** Must be called before the server starts. */
    public void setFrameListener(FrameListener listener) {
        frameListener = listener;
    }

    private void onFrames(IncomingMqttMessage message) {
        Optional.ofNullable(frameListener)
                .ifPresent(listener -> listener.onMessage(topics.siteOf(message.topic()), message));
    }

    /** MQTT has no replies, so the reason why frames were refused goes to a topic of its own. */
    public void publishRefusal(String site, String detail) {
        if (site.length() <= MAX_ANSWERED_SITE_CHARS) {
            outbox.add(MqttMessage.refusal(topics.refusals(site), detail, publisher.maxPacketBytes()));
        }
    }

    private boolean hasPipeline(String site) {
        return isClusterNode ? startedSites.contains(site) : sites.find(site).isPresent();
    }

    /** A node is a site's host shortly before it inherits the site's agents. A deleted site has none. */
    private boolean knowsAllAgentsOf(String site) {
        return hostedSites.isHost(site)
                && (hasPipeline(site) || sites.find(site).isEmpty());
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstId) {
        if (!hostedSites.isHost(site)) {
            return;
        }
        PoseStage stage = sites.finalStageOf(site);
        for (PublishedPose pose : poses) {
            if (pose.stage() == stage || pose.lost()) {
                // In a cluster, poses come back from Kafka even after their pipeline has closed, and nothing would ever
                // report their agents as lost. The lock keeps the pipeline from closing unnoticed after the check.
                synchronized (outbox) {
                    if (!hasPipeline(site)) {
                        return;
                    } else if (pose.stage() == stage) {
                        outbox.add(pose);
                    } else {
                        outbox.addLossAtOtherStage(pose);
                    }
                }
            }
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
        outbox.forgetAgent(site, agent);
    }

    @Override
    public void inherit(List<? extends PublishedPose> poses) {
        poses.stream()
                .filter(pose -> pose.stage() == sites.finalStageOf(pose.site()))
                .forEach(outbox::updateStatus);
    }

    @EventListener
    void on(SiteHostingEvent hosting) {
        if (hosting.site() != null) {
            startedSites.add(hosting.id());
        } else {
            startedSites.remove(hosting.id());
            if (hosting.change() == SiteHostingEvent.Change.DELETED) {
                outbox.forgetSite(hosting.id());
            } else {
                outbox.handOver(hosting.id());
            }
        }
    }

    @Override
    public Health health() {
        return health.toHealth();
    }

    @Override
    public void start() {
        publisher.start();
    }

    @Override
    public void stop() {
        Optional.ofNullable(frameListener).ifPresent(FrameListener::onStop);
        publisher.stop();
    }

    @Override
    public boolean isRunning() {
        return publisher.isRunning();
    }
}
