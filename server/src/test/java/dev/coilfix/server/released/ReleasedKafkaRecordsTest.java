package dev.coilfix.server.released;

import static dev.coilfix.server.released.ReleasedFiles.assertContainsReleased;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.flywaydb.core.Flyway;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.jdbc.core.JdbcTemplate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.dataformat.yaml.YAMLMapper;

/**
 * Checks that a current node can take over the topics of a released cluster, and that it still writes the released
 * format. The topics are filled with the released records, at their original offsets, before the node starts.
 */
@Tag("cluster")
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ReleasedKafkaRecordsTest {
    private static final String SITES = "/api/v1/sites/";

    /** The site that the released records belong to. */
    private static final String LAB = "lab";

    /** A copy of that site for which the topics hold only the recaps. */
    private static final String RECAPPED = "recapped";

    private static final Capture RELEASED =
            YAMLMapper.shared().readValue(ReleasedFiles.FOLDER.resolve("kafka.yaml"), Capture.class);

    private static TestKafka kafka;
    private static TestCluster cluster;
    private static KafkaProducer<String, String> producer;
    private static ApiClient api;

    /** The offset of the current node's claim, which is the first record after the released ones. */
    private static long currentTerm;

    /** The content of the released file: the site's row in PostgreSQL, and the records of all topics. */
    record Capture(Map<String, Object> site, List<SavedKafkaRecord> records) {}

    @BeforeAll
    static void startOnTheReleasedTopics() throws Exception {
        kafka = TestKafka.shared();
        producer = kafka.producer();
        cluster = new TestCluster(kafka, "coilfix.cluster.partitions", "1", "coilfix.cluster.stale-after", "10m");
        insertReleasedSite();
        try (Admin admin = kafka.admin()) {
            admin.createTopics(Stream.of("frames", "poses")
                            .map(name -> new NewTopic(cluster.topic(name), 1, (short) 1))
                            .toList())
                    .all()
                    .get();
        }
        for (SavedKafkaRecord record : RELEASED.records()) {
            if (Set.of("frames", "poses").contains(record.topic())) {
                assertThat(send(record, Duration.ZERO)).isEqualTo(record.offset());
            }
        }
        for (SavedKafkaRecord record : released("poses", "pose-recap", "zone-recap")) {
            currentTerm = send(record.forSite(RECAPPED), Duration.ZERO) + 1;
        }
        api = cluster.add().api;
    }

    private static void insertReleasedSite() {
        JdbcTemplate database = TestBackends.sql(
                "jdbc:" + cluster.settings.get("spring.datasource.url").replaceFirst("//.*@", "//") + "?user=postgres");
        // The release's schema is version 5. The node applies any later migrations when it starts.
        Flyway.configure()
                .dataSource(database.getDataSource())
                .target("5")
                .load()
                .migrate();
        Map<String, Object> row = RELEASED.site();
        for (String id : List.of(LAB, RECAPPED)) {
            database.update(
                    "INSERT INTO site (id, document, frames_reserved, incarnation, revision) VALUES (?, ?, ?, ?, ?)",
                    id,
                    row.get("document"),
                    row.get("frames_reserved"),
                    row.get("incarnation"),
                    row.get("revision"));
        }
    }

    @AfterAll
    static void stop() {
        producer.close();
        cluster.close();
    }

    @Test
    void everyRecordOfThePosesTopicIsReadable() {
        assertThat(api.metric("coilfix_cluster_unreadable_total")).isZero();
    }

    @Test
    void framesWithAReleasedReceiptAreNotSolvedAgain() {
        int records = released("frames", "").size();
        await().untilAsserted(() ->
                assertThat(api.metric("coilfix_cluster_redelivered_total")).isEqualTo(records));
        assertThat(api.metric("coilfix_frames_total{site=\"lab\"}")).isZero();
    }

    /** Only g0 is left, because the released cluster was told to forget g1. */
    @ParameterizedTest
    @ValueSource(strings = {LAB, RECAPPED})
    void theNewestReleasedPosesAreServed(String site) {
        for (String stage : List.of("instant", "refined", "tracked")) {
            List<SavedKafkaRecord> poses = releasedPoses("g0", stage);
            JsonNode newest = poses.get(poses.size() - 1).forSite(site).json();
            assertThat(api.get(SITES + site + "/poses?stage=" + stage).poses())
                    .singleElement()
                    .satisfies(pose -> assertContainsReleased(stage, pose, newest));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {LAB, RECAPPED})
    void releasedZoneMembershipIsInherited(String site) {
        assertThat(api.get(SITES + site + "/zones").json().at("/zones/0/agents"))
                .map(JsonNode::asString)
                .containsExactly("g0");
    }

    @Test
    void releasedPosesAndZoneEventsAreBackfilledIntoHistory() {
        await().untilAsserted(() -> {
            assertThat(api.get(SITES + LAB + "/zone-events").json().get("events"))
                    .zipSatisfy(
                            released("poses", "zone"),
                            (event, released) -> assertContainsReleased("event", event, released.json()));
            assertThat(api.get(SITES + LAB + "/agents/g0/history").poses())
                    .zipSatisfy(
                            releasedPoses("g0", "refined"),
                            (pose, released) -> assertThat(Samples.distance(pose, released.json()))
                                    .isZero());
        });
    }

    @Test
    void releasedFramesAreSolvedToTheSamePoses() throws Exception {
        String site = newSiteWithBothAgents();
        String history = site + "/agents/g0/history";
        for (SavedKafkaRecord record : framesFromHttp()) {
            // A live frame may overtake a recording, so each record is finished before the next is sent.
            int total = api.get(history).poses().size() + Integer.parseInt(record.header("frames"));
            send(record.forSite(ApiClient.idOf(site)), Duration.ZERO);
            await().until(() -> api.get(history).poses().size() == total);
        }
        assertThat(api.get(history).poses())
                .zipSatisfy(
                        releasedPoses("g0", "refined"),
                        (pose, released) -> assertThat(Samples.distance(pose, released.json()))
                                .isLessThan(1e-4));
    }

    @Test
    void aCallFromAReleasedNodeIsAnswered() throws Exception {
        SavedKafkaRecord call = released("calls", "call").get(0);
        send(call.withHeader("term", String.valueOf(currentTerm)), Duration.ZERO);
        SavedKafkaRecord releasedReply =
                repliesTo(call, RELEASED.records().stream()).get(0);
        await().untilAsserted(() -> assertThat(repliesTo(call, read("calls")))
                .singleElement()
                .satisfies(reply -> assertThat(reply.headers()).containsAllEntriesOf(releasedReply.headers())));
    }

    /** Repeats the steps that produced the released records. It runs last, so that its recaps disturb no other test. */
    @Test
    @Order(Integer.MAX_VALUE)
    void currentRecordsHaveEveryReleasedHeaderAndField() throws Exception {
        String site = newSiteWithBothAgents(), id = ApiClient.idOf(site);
        for (SavedKafkaRecord record : framesFromHttp()) {
            api.post(site + "/measurements?wait=" + record.header("wait"), record.value())
                    .poses();
        }
        SavedKafkaRecord malformed = released("set-aside", "").get(0);
        SavedKafkaRecord bare = new SavedKafkaRecord("frames", 0, 0, id, Map.of(), malformed.value());
        send(bare, Duration.ZERO);
        send(bare, Duration.ofMinutes(20));
        assertThat(api.send("DELETE", site + "/agents/g1", "").status()).isEqualTo(204);
        api.get(site + "/agents/g0/history").poses();
        send(released("calls", "hello").get(0), Duration.ZERO);

        // The calls topic is not a public format.
        Set<String> expected = formatOf(
                RELEASED.records().stream().filter(record -> !record.topic().equals("calls")));
        await().untilAsserted(() -> {
            Set<String> missing = new TreeSet<>(expected);
            missing.removeAll(formatOf(Stream.of("frames", "poses", "set-aside")
                    .flatMap(ReleasedKafkaRecordsTest::read)
                    .filter(record ->
                            id.equals(record.key()) || (record.key() == null && record.offset() >= currentTerm))));
            assertThat(missing).isEmpty();
        });
    }

    private static String newSiteWithBothAgents() {
        ObjectNode site = (ObjectNode) Samples.parse((String) RELEASED.site().get("document"));
        site.withArray("agents").addObject().put("id", "g1");
        return api.newSite(site);
    }

    private static long send(SavedKafkaRecord record, Duration age) throws Exception {
        long timestampMs = System.currentTimeMillis() - age.toMillis();
        return producer.send(record.toProducerRecord(cluster.topic(record.topic()), timestampMs))
                .get()
                .offset();
    }

    private static Stream<SavedKafkaRecord> read(String topic) {
        return kafka.read(cluster.topic(topic)).stream().map(record -> SavedKafkaRecord.of(topic, record));
    }

    private static List<SavedKafkaRecord> repliesTo(SavedKafkaRecord call, Stream<SavedKafkaRecord> records) {
        return records.filter(record ->
                        record.type().equals("reply") && record.header("ticket").equals(call.header("ticket")))
                .toList();
    }

    private static List<SavedKafkaRecord> released(String topic, String... types) {
        List<SavedKafkaRecord> records = RELEASED.records().stream()
                .filter(record -> record.topic().equals(topic) && List.of(types).contains(record.type()))
                .toList();
        assertThat(records).isNotEmpty();
        return records;
    }

    private static List<SavedKafkaRecord> framesFromHttp() {
        return released("frames", "").stream()
                .filter(record -> record.headers().containsKey("wait"))
                .toList();
    }

    private static List<SavedKafkaRecord> releasedPoses(String agent, String stage) {
        return released("poses", "pose").stream()
                .filter(record -> record.header("agent").equals(agent)
                        && record.header("stage").equals(stage))
                .toList();
    }

    private static Set<String> formatOf(Stream<SavedKafkaRecord> records) {
        return records.flatMap(record -> record.formatElements().stream()).collect(Collectors.toSet());
    }
}
