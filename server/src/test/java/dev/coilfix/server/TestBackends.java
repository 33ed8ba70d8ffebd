package dev.coilfix.server;

import io.moquette.broker.config.MemoryConfig;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.wait.strategy.Wait;

/** A real PostgreSQL and a real MQTT broker: in containers where Docker runs, and otherwise embedded, on loopback. */
public final class TestBackends {
    private static final AtomicInteger DATABASES = new AtomicInteger();
    private static InetSocketAddress postgres, broker;

    private TestBackends() {}

    /** Says whether this run of the tests is one of those on PostgreSQL. */
    public static boolean onPostgres() {
        return Boolean.getBoolean("coilfix.onPostgres") || Boolean.getBoolean("coilfix.onCluster");
    }

    public static synchronized InetSocketAddress postgres() {
        if (postgres == null) {
            postgres = DockerClientFactory.instance().isDockerAvailable()
                    ? started(
                            new GenericContainer<>("postgres:14")
                                    .withEnv("POSTGRES_HOST_AUTH_METHOD", "trust")
                                    .waitingFor(Wait.forLogMessage(".*ready to accept connections.*", 2)),
                            5432)
                    : unchecked(() -> new InetSocketAddress(
                            InetAddress.getLoopbackAddress(),
                            EmbeddedPostgres.builder()
                                    .setServerConfig("listen_addresses", "127.0.0.1")
                                    .start()
                                    .getPort()));
        }
        return postgres;
    }

    /** Makes an empty database in PostgreSQL, and returns its URL through an address that leads there. */
    public static String newPostgresDatabase(InetSocketAddress through) {
        String name = "test" + DATABASES.incrementAndGet();
        sql("jdbc:postgresql://" + hostAndPort(postgres()) + "/postgres?user=postgres")
                .execute("CREATE DATABASE " + name);
        return "postgresql://postgres:p%40ss@" + hostAndPort(through) + "/" + name;
    }

    public static JdbcTemplate sql(String jdbcUrl) {
        return new JdbcTemplate(new DriverManagerDataSource(jdbcUrl));
    }

    public static synchronized InetSocketAddress broker() {
        if (broker == null) {
            broker = DockerClientFactory.instance().isDockerAvailable()
                    ? started(
                            new GenericContainer<>("eclipse-mosquitto:2")
                                    .withCommand("mosquitto", "-c", "/mosquitto-no-auth.conf"),
                            1883)
                    : unchecked(TestBackends::moquette);
        }
        return broker;
    }

    private static InetSocketAddress moquette() throws IOException {
        int port = freePort();
        Properties settings = new Properties();
        settings.putAll(Map.of(
                "host",
                "127.0.0.1",
                "port",
                String.valueOf(port),
                "websocket_port",
                "disabled",
                "persistence_enabled",
                "false",
                "telemetry_enabled",
                "false",
                "netty.mqtt.message_size",
                "1000000",
                "data_path",
                "target"));
        new io.moquette.broker.Server().startServer(new MemoryConfig(settings));
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
    }

    static InetSocketAddress started(GenericContainer<?> container, int port) {
        container.withCreateContainerCmdModifier(command -> command.getHostConfig()
                .withPortBindings(com.github.dockerjava.api.model.PortBinding.parse("127.0.0.1::" + port)));
        container.withExposedPorts(port).start();
        return new InetSocketAddress(container.getHost(), container.getMappedPort(port));
    }

    public static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    public static String hostAndPort(InetSocketAddress address) {
        return address.getAddress().getHostAddress() + ":" + address.getPort();
    }

    static <T> T unchecked(Callable<T> start) {
        try {
            return start.call();
        } catch (Exception e) {
            throw new IllegalStateException(e);
        }
    }
}
