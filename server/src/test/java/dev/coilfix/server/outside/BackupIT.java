package dev.coilfix.server.outside;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The commands of docs/storage.md, on a server that is running. */
class BackupIT extends OutsideToolTestBase {
    private Map<String, String> fill() {
        String site = api.newSite(CalibrationSamples.wrongSite());
        String job = CalibrationSamples.create(api, site, "", CalibrationSamples.frames(60, 1));
        CalibrationSamples.awaitState(api, job, "done");
        api.post(job + "/apply", "");
        String recording = api.post(site + "/recordings", "").header("Location");
        api.post(site + "/measurements", CalibrationSamples.frames(30, 2)).poses();
        api.post(recording + "/stop", "");
        return Stream.of(site, site + "/versions", job, recording + "/frames", site + "/agents/g1/history")
                .collect(Collectors.toMap(path -> path, path -> api.get(path).body()));
    }

    private void assertRestored(Map<String, String> before) {
        before.forEach(
                (path, body) -> assertThat(api.get(path).body()).isEqualTo(body).hasSizeGreaterThan(100));
        String site = Collections.min(before.keySet());
        api.post(site + "/measurements?wait=refined", Samples.frame(2, 1)).poses();
        assertThat(api.get(site + "/agents/g1/history").poses()).hasSize(31);
    }

    @Test
    void sqlite() throws Exception {
        String sqlite = installed("/usr/bin/sqlite3");
        serve("{}");
        Map<String, String> before = fill();
        Files.createDirectory(folder.resolve("backup"));
        for (String file : List.of("coilfix.db", "coilfix-history.db")) {
            run(sqlite + " coilfix-data/" + file, "VACUUM INTO 'backup/" + file + "'");
        }

        serve("{}", "--data-dir", "backup");
        assertRestored(before);
    }

    @Test
    void postgresql() throws Exception {
        String dump = installed("/usr/bin/pg_dump"),
                first = TestBackends.newPostgresDatabase(TestBackends.postgres()),
                second = TestBackends.newPostgresDatabase(TestBackends.postgres());
        serve("{}", "--database", first);
        Map<String, String> before = fill();
        run(dump + " --format=custom --file=coilfix.dump " + first, "");
        run("pg_restore --no-owner --dbname=" + second + " coilfix.dump", "");

        serve("{}", "--database", second);
        assertRestored(before);
    }

    @Test
    void aKillLosesAtMostTheLastSecondOfHistory() throws Exception {
        Process server = serve("{}");
        String site = api.newSite(Samples.site());
        // A query would flush the writer, so the test watches its metric instead.
        String written = "coilfix_store_written_total{store=\"history\"}";
        assertThat(api.metric(written)).isZero();
        int agents = api.post(site + "/measurements", CalibrationSamples.frames(50, 1))
                .poses()
                .size();
        await().atMost(Duration.ofSeconds(1))
                .pollInterval(Duration.ofMillis(20))
                .until(() -> api.metric(written) == 50 * agents);
        server.destroyForcibly().waitFor();

        serve("{}");
        assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(50);
    }
}
