package dev.coilfix.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A long recording that is POSTed through one node to a new site on another node, which has begun to solve it. */
final class InFlightUpload {
    private static final int FRAMES = 3000;
    private static final String BODY = Samples.lines(FRAMES, ClusterSamples::recorded);

    private final ApiClient api;
    private final String site;
    private final CompletableFuture<ApiClient.Reply> answer;

    InFlightUpload(ApiClient api, ApiClient host) {
        this.api = api;
        site = host.newHostedSite();
        answer = CompletableFuture.supplyAsync(() -> api.post(site + "/measurements", BODY));
        await().atMost(Duration.ofMinutes(1))
                .pollInterval(Duration.ofMillis(10))
                .until(() -> !api.get(site + "/poses").poses().isEmpty());
    }

    /** Asserts that the upload was answered, and that the given node solved some of its frames. */
    void assertFinishedBy(ApiClient successor) {
        assertThat(answer.join().poses()).hasSize(1);
        assertThat(successor.metric("coilfix_frames_total{site=\"" + ApiClient.idOf(site) + "\"}"))
                .isBetween(1.0, (double) FRAMES);
    }

    void assertHistoryHasEachFrameOnce() {
        assertThat(api.get(site + "/agents/g0/history?limit=10000").json().findValuesAsString("time"))
                .hasSize(FRAMES)
                .doesNotHaveDuplicates();
    }
}
