package dev.coilfix.server.outside;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Goes past each limit of a server that has 256 MB of heap. */
class LimitsIT extends OutsideToolTestBase {
    /** Large arrays are harder on the collector that users get. */
    LimitsIT() {
        jar.collector = "-XX:+UseG1GC";
    }

    private static String frame(int links, IntFunction<String> tx) {
        return IntStream.range(0, links)
                .mapToObj(i ->
                        "{\"tx\":\"" + tx.apply(i) + "\",\"rx\":\"a0\",\"im\":[[-1e-3,0,0],[0,2e-3,0],[0,0,-1e-3]]}")
                .collect(Collectors.joining(",", "{\"links\":[", "]}"));
    }

    private List<Integer> postAtOnce(int count, String site, String body) {
        List<CompletableFuture<Integer>> statuses = IntStream.range(0, count)
                .mapToObj(i -> CompletableFuture.supplyAsync(
                                () -> api.post(site + "/measurements", body).status(), task -> new Thread(task).start())
                        .exceptionally(cutOff -> 429))
                .toList();
        return statuses.stream().map(CompletableFuture::join).toList();
    }

    @Test
    void eachLimitOnARequestIsNamedAndTheServerGoesOn() throws Exception {
        serve("{}");
        String site = api.newSite(Samples.site()), frames = site + "/measurements";

        assertThat(run("curl -s --data-binary @- " + api.address + frames, " ".repeat(33 << 20)))
                .contains("413", "32 MB");
        api.post(frames, "{\"links\":" + "[".repeat(100_000)).assertProblem(422, "nesting");
        api.post(frames, "{\"links\":[" + "0,".repeat(15_000_000) + "0]}").assertProblem(422, "600000 values");
        api.post(frames, frame(40_001, i -> "g0")).assertProblem(422, "may have 40000");
        api.post(frames, frame(2001, i -> "g" + i)).assertProblem(422, "2001 agents");
        api.post(frames, frame(1, i -> "g0").repeat(200_001)).assertProblem(422, "200000 links");
        api.post(site + "/solve?estimator=numLS&starts=101", Samples.frame(1, 1))
                .assertProblem(422, "starts");
        api.post(site + "/solve?estimator=numLS&starts=100", Samples.frame(11, 1))
                .assertProblem(422, "starts");
        api.get(site + "/coverage?stepM=0.001").assertProblem(422, "a grid may have");
        api.put(site, "a: &a [" + "0,".repeat(999) + "0]\nb: &b [" + "*a,".repeat(999) + "*a]\nc: [*b, *b]")
                .assertProblem(422, "maximum allowed");
        api.put(
                        site + "/anchors",
                        IntStream.range(0, 2001)
                                .mapToObj(i -> "a" + i + "," + i + ",0,0")
                                .collect(Collectors.joining("\n", "id,x,y,z\n", "")))
                .assertProblem(422, "more anchors");
        assertThat(api.get("/actuator/health").status()).isEqualTo(200);
    }

    @Test
    void eachLimitOnCountsAndRatesIsNamedAndTheServerGoesOn() throws Exception {
        serve("coilfix.limits: {sites: 2, subscribers: 2, ingest-per-second: 50, upload-timeout: 1s}");
        String site = api.newSite(Samples.site()), frames = site + "/measurements";
        try (Socket hanging = new Socket(
                InetAddress.getLoopbackAddress(), URI.create(api.address).getPort())) {
            hanging.setSoTimeout(60_000);
            hanging.getOutputStream()
                    .write(("POST " + frames + " HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999\r\n\r\n"
                                    + " ".repeat(5000))
                            .getBytes(US_ASCII));
            IntStream.range(0, 100).forEach(i -> CalibrationSamples.create(api, site, "", ""));
            assertThat(new String(hanging.getInputStream().readAllBytes(), US_ASCII))
                    .contains("HTTP/1.1 408", "stalled after 5000 bytes");
        }
        assertThat(api.metric("coilfix_budget_used_bytes{budget=\"bodies\"}")).isZero();
        api.post(site + "/calibrations", "").assertProblem(422, "100 calibration jobs");
        api.newSite(Samples.site());
        api.put("/api/v1/sites/third", Samples.site()).assertProblem(422, "2 sites");
        try (EventStream one = api.stream(site + "/poses/stream");
                EventStream two = api.stream(site + "/poses/stream")) {
            Stream.of(one, two).forEach(EventStream::line);
            api.get(site + "/poses/stream").assertProblem(429, "2 subscribers");
        }
        ApiClient.Reply tooFast = Stream.generate(() -> api.post(frames, ""))
                .limit(5000)
                .filter(reply -> reply.status() != 400)
                .findFirst()
                .orElseThrow();
        tooFast.assertProblem(429, "50 a second");
        assertThat(tooFast.header("Retry-After")).isEqualTo("1");
        assertThat(api.get("/actuator/health").status()).isEqualTo(200);
    }

    @Test
    void largeBodiesAtOnceAndInventedIdsDoNotFillTheHeap() throws Exception {
        serve("{}");
        String site = api.newSite(Samples.site().put("tracking", true).put("frameWindowMs", 1)),
                large = frame(39_000, i -> "g0").repeat(5);
        assertThat(postAtOnce(12, site, large)).contains(429).isSubsetOf(200, 429);
        assertThat(postAtOnce(8, site, "{\"links\":[" + "{\"a\":{}},".repeat(299_000) + "0]}"))
                .containsOnly(422);
        String wide = Samples.csv(Samples.frame(1, 1).put("time", 1)).replace("\n", ",1".repeat(150) + "\n"),
                rows = wide.substring(wide.indexOf('\n') + 1);
        String header = IntStream.range(0, 150)
                .mapToObj(i -> ",c" + i)
                .collect(Collectors.joining("", wide.substring(0, wide.indexOf(",1")), "\n"));
        assertThat(postAtOnce(1, site, header + rows.repeat(2000))).containsOnly(200);
        assertThat(api.post(site + "/measurements", large).status()).isEqualTo(200);

        for (int round = 0; round < 60; round++) {
            String prefix = "r" + round + "-";
            api.post(site + "/measurements?wait=refined", frame(2000, i -> prefix + i))
                    .poses();
        }
        assertThat(api.get(site + "/poses").poses()).hasSizeLessThanOrEqualTo(2000);
        assertThat(api.get("/actuator/prometheus").body()).doesNotContain("r59-");
    }
}
