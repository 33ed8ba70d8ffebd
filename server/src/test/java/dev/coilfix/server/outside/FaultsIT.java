package dev.coilfix.server.outside;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class FaultsIT extends OutsideToolTestBase {
    private static final String SITE = "/api/v1/sites/lab";

    private ApiClient.Reply sendFrame() {
        return api.post(SITE + "/measurements?wait=refined", Samples.frame(1, 1));
    }

    /** Repeats a write until the server is killed under it, and returns how many were acknowledged. */
    private int killDuring(Process server, IntFunction<ApiClient.Reply> write) throws InterruptedException {
        AtomicInteger acknowledged = new AtomicInteger();
        CompletableFuture<Void> writer = CompletableFuture.runAsync(
                () -> {
                    while (write.apply(acknowledged.get()).status() == 200) {
                        acknowledged.incrementAndGet();
                    }
                },
                task -> new Thread(task).start());
        await().until(() -> acknowledged.get() > 20);
        server.destroyForcibly().waitFor();
        assertThatThrownBy(writer::join).hasRootCauseInstanceOf(IOException.class);
        return acknowledged.get();
    }

    @Test
    void aKillDuringWritesOrApplyLeavesEachAcknowledgedOneAndNoHalves() throws Exception {
        Process server = serve("{}");
        api.put(SITE, CalibrationSamples.wrongSite());
        int named = killDuring(
                server, i -> api.put(SITE, CalibrationSamples.wrongSite().put("name", "" + i)));
        server = serve("{}");
        assertThat(api.get(SITE).json().get("name").asString()).isIn("" + (named - 1), "" + named);

        JsonNode before = api.get(SITE).json();
        String job = CalibrationSamples.create(api, SITE, "", CalibrationSamples.frames(60, 1));
        JsonNode after = CalibrationSamples.awaitState(api, job, "done").get("calibratedSite");
        int swaps = killDuring(server, i -> api.post(job + (i % 2 == 0 ? "/apply" : "/rollback"), ""));
        serve("{}");
        int versions = api.get(SITE + "/versions").json().get("versions").size();
        assertThat(versions).isBetween(swaps + 1, swaps + 2);
        assertThat(api.get(SITE).json())
                .isEqualTo(versions % 2 == 0 ? after : before)
                .isEqualTo(api.get(SITE + "/versions/" + versions).json());
    }

    @Test
    void onAFullDiskWritesAreRefusedAndPosesGoOnUntilThereIsRoomAgain() throws Exception {
        String limit = installed("/usr/bin/prlimit") + " --pid " + serve("{}").pid() + " --fsize=";
        api.put(SITE, Samples.site());
        api.get(SITE + "/history");
        run(limit + "0:", "");

        api.put(SITE, Samples.site().put("name", "Refused")).assertProblem(503, "database");
        assertThat(api.get(SITE).body()).doesNotContain("Refused");
        assertThat(sendFrame().poses()).hasSize(1);
        await().until(() -> api.get("/actuator/health/history").body().contains("DEGRADED"));
        run(limit + "unlimited:", "");
        assertThat(api.put(SITE, Samples.site().put("name", "Kept")).status()).isEqualTo(200);
        await().ignoreExceptions()
                .until(() -> api.get(SITE + "/agents/g0/history").poses().size() == 1);
    }

    @Test
    void aReadOnlyFolderOrFileIsNamedInOneLine() throws Exception {
        // Root may write anywhere, unless it gives up that capability.
        String unprivileged = System.getProperty("user.name").equals("root")
                ? installed("/usr/bin/setpriv") + " --bounding-set=-dac_override --inh-caps=-dac_override "
                : "";
        String command = unprivileged + ProcessHandle.current().info().command().orElseThrow()
                + " -XX:TieredStopAtLevel=1 -jar "
                + Path.of("target/coilfix.jar").toAbsolutePath()
                + " token list --data-dir data";
        Path data = Files.createDirectory(folder.toRealPath().resolve("data"));
        for (Path readOnly : List.of(Files.createFile(data.resolve("coilfix.db")), data)) {
            assertThat(readOnly.toFile().setReadOnly()).isTrue();
            Process refused = start(command);
            assertThat(refused.inputReader().lines()).singleElement().asString().contains(readOnly + " is read-only");
            assertThat(refused.waitFor()).isEqualTo(2);
        }
    }

    @Test
    void aSecondServerOnTheSameDataFolderIsRefused() throws Exception {
        serve("{}");
        Process second = jar.start(folder, "serve", "--port", "0");
        assertThat(second.inputReader().lines()).singleElement().asString().contains("another server is already using");
        assertThat(second.waitFor()).isEqualTo(2);
    }

    @Test
    void posesGoOnAndNobodyIsLostWhenTheClockSteps() throws Exception {
        Path offset = Files.writeString(folder.resolve("offset"), "+0");
        jar.environment.putAll(Map.of(
                "LD_PRELOAD",
                installed("/usr/lib/" + run("gcc -dumpmachine", "").strip() + "/faketime/libfaketimeMT.so.1"),
                "FAKETIME_TIMESTAMP_FILE",
                offset.toString(),
                "FAKETIME_CACHE_DURATION",
                "1",
                "FAKETIME_DONT_FAKE_MONOTONIC",
                "1",
                "FAKETIME_FORCE_MONOTONIC_FIX",
                "0"));
        serve("{}");
        api.put(SITE, Samples.site().put("tracking", true));
        for (int hours : List.of(5, -3)) {
            Files.move(
                    Files.writeString(folder.resolve("next"), "%+dh".formatted(hours)),
                    offset,
                    java.nio.file.StandardCopyOption.ATOMIC_MOVE);
            Instant there = Instant.now().plus(Duration.ofHours(hours));
            JsonNode pose = await().until(
                            () -> sendFrame().poses().get(0),
                            sent -> Duration.between(
                                                    there,
                                                    Instant.parse(
                                                            sent.get("time").asString()))
                                            .abs()
                                            .toMinutes()
                                    < 5);

            assertThat(api.get(SITE + "/poses").poses()).containsExactly(pose);
            assertThat(api.get(SITE + "/agents/g0/history").body())
                    .contains(pose.get("time").asString());
        }
    }

    @Test
    void tlsComesFromSettingsAndNoTokenReachesTheLog() throws Exception {
        run(
                installed("/usr/bin/openssl")
                        + " req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1",
                "");
        String token = awaitLine(jar.start(folder, "token", "create", "wall", "--role", "read"), "cfx_");
        Process server = serve("server.ssl: {certificate: 'file:cert.pem', certificate-private-key: 'file:key.pem'}");
        String curl = "curl -s --cacert cert.pem " + api.address;

        assertThat(api.address).startsWith("https:");
        assertThat(run(curl + "/api/v1/sites?access_token=" + token, "")).isEqualTo("{\"sites\":[]}");
        assertThat(run(curl + SITE + "/coverage?z=high&access_token=" + token, ""))
                .contains("400")
                .doesNotContain(token);
        run(curl + "/api/%zz|?access_token=" + token, "");
        server.toHandle().destroy();
        assertThat(server.inputReader().lines()).noneMatch(line -> line.contains(token));
    }
}
