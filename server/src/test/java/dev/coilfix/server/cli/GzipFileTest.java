package dev.coilfix.server.cli;

import static dev.coilfix.server.GzipSamples.gzip;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TouchstoneSamples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GzipFileTest {
    private static final String SITE = Samples.SITE_FILE.toString();

    @TempDir
    Path folder;

    private String file(String name, byte[] content) throws IOException {
        return Files.write(folder.resolve(name), content).toString();
    }

    @Test
    void aSiteAndItsFramesMayBeGzip() throws IOException {
        String frame = Samples.frame(2, 1).put("time", 1_700_000_000).toString();
        String site = file("paper-room.json.gz", gzip(Samples.site()));

        assertThat(CommandRun.of("locate", "--site", site, file("frames.gz", gzip(frame)))
                        .lines())
                .hasSize(2)
                .isEqualTo(CommandRun.of(
                                "locate",
                                "--site",
                                SITE,
                                Files.writeString(folder.resolve("frames"), frame)
                                        .toString())
                        .lines());
    }

    @Test
    void aTouchstoneFileIsKnownByItsNameWithoutGz() throws IOException {
        Simulator simulator = new Simulator(Samples.ROOM, 5);
        List<String> plain = new ArrayList<>(List.of("import-touchstone", "--site", SITE)),
                gzipped = new ArrayList<>(plain);
        for (Map.Entry<String, String> sweep : TouchstoneSamples.twoPorts(
                        simulator.measureExactly(simulator.randomPoses(1)).get(0))
                .entrySet()) {
            plain.add(Files.writeString(folder.resolve(sweep.getKey()), sweep.getValue())
                    .toString());
            gzipped.add(3, file(sweep.getKey() + ".gz", gzip(sweep.getValue())));
        }

        assertThat(CommandRun.of(gzipped.toArray(String[]::new)).lines())
                .isEqualTo(CommandRun.of(plain.toArray(String[]::new)).lines());
    }

    @Test
    void damageIsNamedInsteadOfWhatItDidToTheText() throws IOException {
        byte[] garbled = gzip("{\"links\": ?" + " ".repeat(50_000)),
                csv = gzip(Samples.csv(Samples.frame(20, 1).put("time", 1_700_000_000)));
        garbled[garbled.length - 6]++;

        CommandRun.of("locate", "--site", SITE, file("a.gz", garbled)).assertRefused("a.gz: the gzip data is corrupt");
        CommandRun.of("locate", "--site", SITE, file("b.gz", Arrays.copyOf(csv, csv.length - 20)))
                .assertRefused("b.gz: the gzip data is cut off");
    }
}
