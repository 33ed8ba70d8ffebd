package dev.coilfix.server.output.openigtlink;

import dev.coilfix.core.estimation.Status;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.output.PoseSupply;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.WriteBufferWaterMark;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.stereotype.Component;
import reactor.netty.ChannelBindException;
import reactor.netty.Connection;
import reactor.netty.DisposableServer;
import reactor.netty.tcp.TcpServer;

/**
 * The output that sends poses to OpenIGTLink clients over TCP. It sends only poses whose status is ok, because the
 * message has no status field and a client could not tell an unreliable pose from a good one.
 */
@Component("openigtlink")
@ConditionalOnBooleanProperty("coilfix.openigtlink.enabled")
@EnableConfigurationProperties(OpenIgtLinkSettings.class)
class OpenIgtLinkServer implements PoseOutput, HealthIndicator, AutoCloseable {
    private static final int MAX_CLIENTS = 32;

    /** The send buffers are small, so that a client that stalls has few stale poses to read when it recovers. */
    private static final int BUFFER_BYTES = 16 << 10;

    private final OpenIgtLinkSettings settings;
    private final SiteRegistry sites;
    private final PoseSupply supply;
    private final Set<Channel> connections = ConcurrentHashMap.newKeySet();

    /** The connections that get poses. In a cluster, a new one first waits until this node has read the older poses. */
    private final Set<Channel> subscribed = ConcurrentHashMap.newKeySet();

    private final Counter skipped;
    private final DisposableServer server;

    OpenIgtLinkServer(OpenIgtLinkSettings settings, SiteRegistry sites, PoseSupply supply, MeterRegistry registry) {
        this.supply = supply;
        this.settings = settings;
        this.sites = sites;
        skipped = Counter.builder("coilfix.openigtlink.skipped")
                .description("Frames that a slow client missed")
                .register(registry);
        Gauge.builder("coilfix.openigtlink.clients", subscribed, Set::size)
                .description("Connected clients")
                .register(registry);
        try {
            server = TcpServer.create()
                    .host(settings.address())
                    .port(settings.port())
                    .childOption(ChannelOption.SO_SNDBUF, BUFFER_BYTES)
                    .childOption(ChannelOption.SO_KEEPALIVE, true)
                    .childOption(
                            ChannelOption.WRITE_BUFFER_WATER_MARK,
                            new WriteBufferWaterMark(BUFFER_BYTES / 2, BUFFER_BYTES))
                    .doOnConnection(this::admit)
                    // Clients send queries, which need no answer but must be read.
                    .handle((in, out) -> in.receive().then())
                    .bindNow();
        } catch (ChannelBindException e) {
            throw new InputException("OpenIGTLink cannot listen on " + settings.address() + ":" + settings.port()
                    + ": choose another coilfix.openigtlink.port or address");
        }
    }

    private void admit(Connection client) {
        if (connections.size() >= MAX_CLIENTS) {
            client.dispose();
            return;
        }
        Channel channel = client.channel();
        connections.add(channel);
        client.onDispose(() -> connections.remove(channel));
        supply.subscribe(settings.site(), null, () -> {
                    subscribed.add(channel);
                    return client.onDispose().doFinally(signal -> subscribed.remove(channel));
                })
                .subscribe(null, failure -> client.dispose());
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstId) {
        if (subscribed.isEmpty() || (settings.site() != null && !settings.site().equals(site))) {
            return;
        }
        PoseStage stage = sites.finalStageOf(site);
        ByteArrayOutputStream messages = new ByteArrayOutputStream();
        for (PublishedPose pose : poses) {
            if (pose.stage() == stage && pose.status().equals(ApiSpelling.of(Status.OK))) {
                String name = settings.site() == null ? site + "/" + pose.agent() : pose.agent();
                messages.writeBytes(OpenIgtLinkTransformEncoder.encode(name, pose.time(), pose.agentPose()));
                pose.tipPose()
                        .ifPresent(tip -> messages.writeBytes(
                                OpenIgtLinkTransformEncoder.encode(name + "+tip", pose.time(), tip)));
            }
        }
        byte[] bytes = messages.toByteArray();
        for (Channel client : bytes.length == 0 ? Set.<Channel>of() : subscribed) {
            if (client.isWritable()) {
                var unused = client.writeAndFlush(Unpooled.wrappedBuffer(bytes));
            } else {
                skipped.increment();
            }
        }
    }

    @Override
    public Health health() {
        return Health.up()
                .withDetail("port", server.port())
                .withDetail("clients", subscribed.size())
                .build();
    }

    @Override
    public void close() {
        server.disposeNow();
        connections.forEach(client -> client.close().awaitUninterruptibly());
    }
}
