package dev.coilfix.server.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.JarLauncher;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestKafka;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills and freezes nodes, with two server processes, a real broker, a real PostgreSQL and eight loaded sites. */
@Tag("cluster")
@Timeout(value = 240, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ClusterFailoverIT {
    private static final Duration TIMEOUT = Duration.ofMinutes(1);

    @TempDir
    Path folder;

    private final TestKafka kafka = TestKafka.shared();
    private final Map<String, String> settings = kafka.newCluster();
    private final JarLauncher jar = new JarLauncher();
    private final List<SiteLoadGenerator> loads = new ArrayList<>();

    private record NodeProcess(Process process, ApiClient api) {}

    private NodeProcess start(String name) throws IOException {
        settings.put("coilfix.cluster.node", name);
        Files.write(
                folder.resolve(name + ".properties"),
                settings.entrySet().stream().map(Object::toString).toList());
        String[] arguments = {"serve", "--port", "0", "--config", name + ".properties"};
        // One packed node shows that Kafka's clients load from the jar as users run it.
        Process process = name.equals("survivor") ? jar.startPacked(folder, arguments) : jar.start(folder, arguments);
        return new NodeProcess(process, JarLauncher.awaitAddress(process));
    }

    @AfterEach
    void stopAll() {
        loads.forEach(SiteLoadGenerator::close);
        jar.close();
    }

    private List<SiteLoadGenerator> hostedBy(NodeProcess node) {
        return loads.stream().filter(load -> node.api.hosts(load.site)).toList();
    }

    private void awaitSpread(NodeProcess one, NodeProcess other) {
        await().atMost(TIMEOUT)
                .until(() ->
                        Stream.of(one, other).allMatch(node -> node.api.metric("coilfix_cluster_partitions") == 2));
        assertThat(hostedBy(one)).isNotEmpty();
        assertThat(hostedBy(other))
                .isNotEmpty()
                .doesNotContainAnyElementsOf(hostedBy(one))
                .hasSize(loads.size() - hostedBy(one).size());
        awaitPosesAfter(Instant.now(), TIMEOUT);
    }

    private void awaitPosesAfter(Instant time, Duration timeout) {
        await().atMost(timeout).until(() -> loads.stream().allMatch(load -> load.hasPoseAfter(time)));
    }

    private static void signal(String name, NodeProcess node) throws Exception {
        assertThat(new ProcessBuilder("sh", "-c", "kill -" + name + " " + node.process.pid())
                        .start()
                        .waitFor())
                .isZero();
    }

    @Test
    void sitesOutliveTheirNodeAndSpreadOutAgain() throws Exception {
        NodeProcess survivor = start("survivor"), victim = start("victim");
        IntStream.range(0, 8).forEach(i -> loads.add(new SiteLoadGenerator(survivor.api, "hall" + i)));
        awaitSpread(survivor, victim);
        String orphan = Stream.generate(
                        () -> survivor.api.newSite(Samples.site().put("lostAfterMs", 1000)))
                .filter(victim.api::hosts)
                .findFirst()
                .orElseThrow();
        EventStream orphanStream = survivor.api.stream(orphan + "/poses/stream");
        String job = CalibrationSamples.create(
                survivor.api, hostedBy(victim).get(0).site, "", CalibrationSamples.frames(80, 6));

        double skippedByKilledNode = skippedBy(victim.api);
        InFlightUpload cutOff = new InFlightUpload(survivor.api, victim.api);
        CalibrationSamples.awaitState(survivor.api, job, "running");
        survivor.api
                .post(orphan + "/measurements?wait=refined", Samples.frame(1, 1))
                .poses();
        Instant killed = Instant.now();
        victim.process.destroyForcibly().onExit().join();
        try (orphanStream) {
            orphanStream.until(event -> event.text("status").equals("lost"));
        }
        assertThat(survivor.api.hosts(orphan))
                .as("the loss is reported before the site has a new host")
                .isFalse();
        awaitPosesAfter(Instant.now(), Duration.ofSeconds(15).minus(Duration.between(killed, Instant.now())));
        System.out.println(
                "Poses resumed " + Duration.between(killed, Instant.now()).toMillis() + " ms after SIGKILL");
        assertThat(hostedBy(survivor)).isEqualTo(loads);
        CalibrationSamples.awaitState(survivor.api, job, "done");
        cutOff.assertFinishedBy(survivor.api);

        NodeProcess again = start("victim");
        awaitSpread(survivor, again);

        // A node that only seems dead is the harder case: it wakes up with old frames in flight, and with agents that
        // seem to have gone silent.
        InFlightUpload frozen = new InFlightUpload(survivor.api, again.api);
        signal("STOP", again);
        awaitPosesAfter(Instant.now().plusSeconds(1), TIMEOUT);
        frozen.assertFinishedBy(survivor.api);
        Instant woken = Instant.now();
        signal("CONT", again);
        await().atMost(TIMEOUT)
                .until(() -> kafka.read(topic("poses")).stream()
                        .anyMatch(record -> record.timestamp() > woken.toEpochMilli()
                                && record.value().equals("{\"node\":\"victim\"}")));
        awaitSpread(survivor, again);

        loads.forEach(SiteLoadGenerator::stopSending);
        await().atMost(TIMEOUT)
                .untilAsserted(() -> assertEveryFrameIsAccountedFor(
                        new ApiClient(List.of(survivor.api.address, again.api.address)), skippedByKilledNode));
        for (SiteLoadGenerator load : loads) {
            load.assertTimeNeverRanBackwards();
            load.assertHistoryHasEachStreamedPoseOnce();
        }
        cutOff.assertHistoryHasEachFrameOnce();
        frozen.assertHistoryHasEachFrameOnce();
        assertARevokedTokenIsRefusedBy(survivor, again);
    }

    private String topic(String name) {
        return settings.get("coilfix.cluster.name") + "." + name;
    }

    /** Checks against the topics, because a node's counters die with it. Each frame is identified by its time. */
    private void assertEveryFrameIsAccountedFor(ApiClient living, double skippedByKilledNode) {
        Map<String, String> outcomes = new HashMap<>();
        Set<String> solved = new HashSet<>();
        for (ConsumerRecord<String, String> record : kafka.read(topic("poses"))) {
            if (TestKafka.header(record, "type").equals("receipt")) {
                outcomes.put(
                        record.partition() + "@" + TestKafka.header(record, "offset"),
                        Samples.parse(record.value()).get("outcome").asString());
            } else if (TestKafka.header(record, "stage").equals("instant")) {
                solved.add(record.key()
                        + Instant.parse(
                                Samples.parse(record.value()).get("time").asString()));
            }
        }
        Set<String> skipped = kafka.read(topic("frames")).stream()
                .filter(record -> "skipped".equals(outcomes.get(record.partition() + "@" + record.offset())))
                .map(record ->
                        record.key() + Samples.parse(record.value()).get("time").asString())
                .collect(Collectors.toSet());
        for (SiteLoadGenerator load : loads) {
            String id = ApiClient.idOf(load.site);
            assertThat(load.statuses.values()).containsAnyOf(200).isSubsetOf(200, 202);
            load.outcomes.forEach((time, outcome) ->
                    assertThat(outcome).isIn("pending", skipped.contains(id + time) ? "skipped" : "pending"));
            load.statuses.forEach((time, status) -> assertThat(solved.contains(id + time)
                            || (status == 202 && skipped.contains(id + time))
                            || load.overtaken.contains(time))
                    .as("the frame of %s at %s, answered with %d", id, time, status)
                    .isTrue());
        }
        assertThat(skipped).isNotEmpty();
        assertThat(skippedBy(living) + skippedByKilledNode).isGreaterThanOrEqualTo(skipped.size());
    }

    private double skippedBy(ApiClient nodes) {
        return loads.stream()
                .mapToDouble(load ->
                        nodes.metric("coilfix_frames_skipped_total{site=\"" + ApiClient.idOf(load.site) + "\"}"))
                .sum();
    }

    private void assertARevokedTokenIsRefusedBy(NodeProcess... nodes) throws Exception {
        String config = "survivor.properties";
        Process create = jar.start(folder, "token", "create", "wall", "--role", "read", "--config", config);
        String token = new String(create.getInputStream().readAllBytes(), UTF_8)
                .lines()
                .filter(line -> line.matches("\\S{30,}"))
                .findFirst()
                .orElseThrow();
        List<ApiClient> clients = Stream.of(nodes)
                .map(node -> new ApiClient(node.api.address, "Authorization", "Bearer " + token))
                .toList();
        await().until(() ->
                Stream.of(nodes).allMatch(node -> node.api.get("/api/v1/sites").status() == 401));
        for (ApiClient client : clients) {
            assertThat(client.get(loads.get(0).site + "/activity").status()).isEqualTo(200);
            client.post(loads.get(0).site + "/calibrations", "").assertProblem(403, "operate");
        }
        assertThat(jar.start(folder, "token", "revoke", "wall", "--config", config)
                        .waitFor())
                .isZero();
        await().until(() ->
                clients.stream().allMatch(client -> client.get("/api/v1/sites").status() == 401));
    }
}
