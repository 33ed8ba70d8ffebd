package dev.coilfix.benchmarks;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/**
 * A Kafka broker, and the means to start nodes on it. The first node keeps the only partition, and so hosts every site.
 */
final class OnePartitionCluster implements AutoCloseable {
    final KafkaBrokerProcess broker = new KafkaBrokerProcess();

    private final String databaseOption;
    private boolean hasHost;

    OnePartitionCluster(String databaseOption) throws IOException {
        this.databaseOption = databaseOption;
    }

    /** Starts PostgreSQL on loopback, with its data in an empty folder. */
    static EmbeddedPostgres startPostgres(Path data) throws IOException {
        return EmbeddedPostgres.builder()
                .setDataDirectory(data)
                .setServerConfig("listen_addresses", "127.0.0.1")
                .start();
    }

    /** Returns the JVM option that points a server to a database. */
    static String optionFor(EmbeddedPostgres postgres) {
        return "-Dspring.datasource.url=postgresql://postgres@127.0.0.1:" + postgres.getPort() + "/postgres";
    }

    List<String> optionsOfNode(String name) {
        return List.of(
                databaseOption,
                "-Dcoilfix.cluster.brokers=" + broker.address,
                "-Dcoilfix.cluster.partitions=1",
                "-Dcoilfix.cluster.node=" + name);
    }

    ServerProcess startNode(String name, String... moreOptions) throws IOException {
        ServerProcess node = new ServerProcess(Stream.concat(optionsOfNode(name).stream(), Stream.of(moreOptions))
                .toArray(String[]::new));
        await(() -> node.metric("coilfix_cluster_connected") == 1
                && node.metric("coilfix_cluster_partitions") == (hasHost ? 0 : 1));
        hasHost = true;
        return node;
    }

    static void await(BooleanSupplier condition) {
        long began = System.nanoTime();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - began > Duration.ofMinutes(5).toNanos()) {
                throw new IllegalStateException("the cluster is stuck");
            }
            HttpLoadGenerator.sleep(0.01);
        }
    }

    @Override
    public void close() throws IOException {
        broker.close();
    }
}
