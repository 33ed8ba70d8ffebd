package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static dev.coilfix.server.cluster.ClusterSamples.timeOf;
import static dev.coilfix.server.cluster.ClusterSamples.timesOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import dev.coilfix.server.TestServer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Tests records that are being solved when their site moves to another node. */
@Tag("cluster")
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HandoverTest {
    private final TestKafka kafka = TestKafka.shared();

    @Test
    void anUploadDelaysNoLiveFrameAndContinuesWhenItsSiteMoves() {
        try (TestCluster cluster = new TestCluster(kafka, SlowRefinementObserver.SETTING, "true")) {
            TestServer slow = cluster.add();
            cluster.settings.remove(SlowRefinementObserver.SETTING);
            ApiClient api = cluster.add().api;
            String site = slow.api.newHostedSite();
            String solved = "coilfix_frames_total{site=\"" + ApiClient.idOf(site) + "\"}";
            CompletableFuture<ApiClient.Reply> upload = CompletableFuture.supplyAsync(
                    () -> api.post(site + "/measurements?wait=refined", Samples.lines(600, ClusterSamples::recorded)));
            await().until(() -> slow.api.metric(solved) > 2);

            api.post(site + "/measurements", frameAt(1).toString().replace("g0", "live"))
                    .poses();
            assertThat(upload).isNotDone();
            cluster.stop(slow);

            assertThat(timesOf(upload.join().poses())).containsExactly(timeOf(599));
            assertThat(api.metric(solved)).isBetween(1.0, 598.0);
            assertThat(timesOf(api.get(site + "/agents/g0/history").poses()))
                    .isEqualTo(IntStream.range(0, 600)
                            .mapToObj(ClusterSamples::timeOf)
                            .toList());
        }
    }

    @Test
    void aRecordThatIsQueuedBehindAnInterruptedOneDoesNotOvertakeIt() throws Exception {
        try (TestCluster cluster = new TestCluster(
                        kafka, SlowRefinementObserver.SETTING, "true", "coilfix.cluster.stale-after", "1h");
                KafkaProducer<String, String> producer = kafka.producer()) {
            TestServer slow = cluster.add();
            String site = slow.api.newSite(Samples.site()), id = ApiClient.idOf(site);
            for (String body : List.of(
                    Samples.lines(300, ClusterSamples::recorded),
                    ClusterSamples.recorded(300).toString())) {
                producer.send(new ProducerRecord<>(cluster.topic("frames"), id, body))
                        .get();
            }
            await().until(() -> !slow.api.get(site + "/poses").poses().isEmpty());
            cluster.stop(slow);

            cluster.settings.remove(SlowRefinementObserver.SETTING);
            ApiClient api = cluster.add().api;
            await().untilAsserted(() ->
                    assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(301));
        }
    }
}
