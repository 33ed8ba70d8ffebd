package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterSettings;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.KafkaRefusals;
import dev.coilfix.server.cluster.kafka.PollingThread;
import dev.coilfix.server.cluster.state.SiteDatabasePoller;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.site.SiteChangedEvent;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.EventListener;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.annotation.Order;

/**
 * Keeps this node connected to Kafka, and reports the connection's health. The server starts even if Kafka is down. A
 * background thread checks Kafka twice a second, and makes a new connection if the topics have been recreated or have
 * gained partitions.
 */
final class ClusterConnectionManager implements SmartLifecycle, HealthIndicator {
    private static final Logger LOG = LoggerFactory.getLogger(ClusterConnectionManager.class);
    private static final Duration CHECK_INTERVAL = Duration.ofMillis(500), START_TIMEOUT = Duration.ofSeconds(30);

    private final KafkaClientFactory clients;
    private final ClusterConnectionFactory connections;
    private final SiteDatabasePoller sitePoller;
    private final ClusterSettings settings;
    private final ClusterMetrics metrics;
    private final PollingThread loop = new PollingThread("cluster", this::checkConnection, this::disconnect);
    private final CompletableFuture<Void> started = new CompletableFuture<>();
    private volatile @Nullable ClusterConnection connection;
    private volatile @Nullable String failure = "this node has not connected yet";
    private volatile boolean running;
    private @Nullable Admin admin;

    ClusterConnectionManager(
            KafkaClientFactory clients,
            ClusterConnectionFactory connections,
            SiteDatabasePoller sitePoller,
            ClusterSettings settings,
            ClusterMetrics metrics) {
        this.clients = clients;
        this.connections = connections;
        this.sitePoller = sitePoller;
        this.settings = settings;
        this.metrics = metrics;
    }

    /** Returns the connection, even while Kafka does not answer. */
    Optional<ClusterConnection> connection() {
        return Optional.ofNullable(connection);
    }

    Optional<ClusterConnection> healthyConnection() {
        return failure == null ? connection() : Optional.empty();
    }

    ClusterConnection requireConnection() {
        return healthyConnection().orElseThrow(() -> KafkaRefusals.unavailable(String.valueOf(failure)));
    }

    private void checkConnection() {
        try {
            if (admin == null) {
                admin = clients.admin();
            }
            if (connection == null) {
                connect(admin);
            } else if (haveChanged(admin, connection.topics)) {
                updateFailure("the topics have changed");
                disconnect();
                return;
            } else {
                connection.checkWrites();
                connection.refreshRecapOffsets();
            }
            updateFailure(null);
        } catch (KafkaException | InputException | CompletionException e) {
            Throwable cause = NestedExceptionUtils.getMostSpecificCause(e);
            updateFailure(
                    cause instanceof org.apache.kafka.common.errors.TimeoutException
                            ? "no broker answers in time"
                            : String.valueOf(cause.getMessage()));
            started.complete(null);
        }
        loop.pause(CHECK_INTERVAL);
    }

    private static boolean haveChanged(Admin admin, ClusterTopics topics) {
        try {
            return !ClusterTopics.find(admin, topics.prefix()).equals(topics);
        } catch (UnknownTopicOrPartitionException | InputException e) {
            return true;
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // start() has its own timeout.
    private void connect(Admin client) {
        ClusterConnection fresh = connections.create(client);
        connection = fresh;
        try {
            fresh.start();
        } catch (RuntimeException e) {
            disconnect();
            throw e;
        }
        updateFailure(null);
        fresh.frameConsumer.whenReady().thenRun(() -> started.complete(null));
    }

    private void disconnect() {
        if (connection != null) {
            connection.close();
            connection = null;
        }
        if (admin != null) {
            admin.close(Duration.ZERO);
            admin = null;
        }
    }

    private void updateFailure(@Nullable String problem) {
        String before = failure;
        failure = problem;
        metrics.connected.set(problem == null ? 1 : 0);
        if (running && !Objects.equals(problem, before) && (problem != null || started.isDone())) {
            LOG.warn("Kafka at {}: {}", settings, problem == null ? "it works again" : problem);
        }
        if (before == null && problem != null) {
            connection().ifPresent(current -> current.state.presumeAllAgentsLost());
        }
    }

    /**
     * Runs after the listener that creates the SSE event logs, so that a new site has its log before its pipeline can
     * publish.
     */
    @EventListener
    @Order(0)
    void on(SiteChangedEvent change) {
        connection().ifPresent(current -> {
            if (change.site() == null) {
                current.state.removeSite(change.id());
            }
            current.frameConsumer.ownershipOf(change.id()).ifPresent(ownership -> ownership.onSiteChanged(change));
        });
    }

    @Override
    public Health health() {
        String problem = failure;
        Health.Builder health;
        if (problem != null) {
            health = Health.down().withDetail("error", problem);
        } else if (connection()
                .filter(current -> current.frameConsumer.whenReady().isDone())
                .isEmpty()) {
            health = Health.status("DEGRADED")
                    .withDetail(
                            "error",
                            "this node has not yet joined the consumer group and taken over its partitions: if this persists, see its log");
        } else {
            health = Health.up();
        }
        return health.withDetail("node", settings.nodeName())
                .withDetail("partitions", metrics.partitions.get())
                .build();
    }

    /**
     * Waits until the node has taken over its partitions or has failed to connect, so that its first requests are
     * served like any others.
     */
    @Override
    public void start() {
        running = true;
        sitePoller.start();
        loop.start();
        started.completeOnTimeout(null, START_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    @Override
    public void stop() {
        running = false;
        loop.close();
        sitePoller.stop();
    }

    @Override
    public boolean isRunning() {
        return running;
    }

    @Override
    public int getPhase() {
        return PipelineRegistry.LIFECYCLE_PHASE;
    }
}
