package dev.coilfix.server;

import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A cluster whose nodes are in this process. */
public final class TestCluster implements AutoCloseable {
    public final Map<String, String> settings;
    public final List<TestServer> nodes = new ArrayList<>();
    private int started;

    /** Takes settings as names and values in turn. It has no nodes yet. */
    public TestCluster(TestKafka kafka, String... namesAndValues) {
        settings = kafka.newCluster();
        settings.putAll(TestServer.settingsOf(namesAndValues));
    }

    /** Starts a node, and waits until it has its share. */
    public TestServer add() {
        settings.put("coilfix.cluster.node", "node" + ++started);
        TestServer node = new TestServer(settings);
        nodes.add(node);
        awaitBalance();
        return node;
    }

    public void stop(TestServer node) {
        nodes.remove(node);
        node.close();
        awaitBalance();
    }

    private void awaitBalance() {
        int partitions = Integer.parseInt(settings.get("coilfix.cluster.partitions"));
        await().atMost(Duration.ofMinutes(1))
                .until(() -> nodes.stream()
                        .allMatch(node -> node.api.metric("coilfix_cluster_partitions") * nodes.size() == partitions));
    }

    /** Returns a client that sends each request to another node than the one before. */
    public ApiClient api() {
        return new ApiClient(nodes.stream().map(node -> node.api.address).toList());
    }

    public TestServer hostOf(String sitePath) {
        return nodes.stream()
                .filter(node -> node.api.hosts(sitePath))
                .findFirst()
                .orElseThrow();
    }

    public String topic(String name) {
        return settings.get("coilfix.cluster.name") + "." + name;
    }

    @Override
    public void close() {
        nodes.forEach(TestServer::close);
    }
}
