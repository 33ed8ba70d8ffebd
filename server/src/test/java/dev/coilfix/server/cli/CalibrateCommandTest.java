package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.node.ObjectNode;

class CalibrateCommandTest {
    @TempDir
    Path folder;

    private String file(String name, Object content) throws IOException {
        return Files.writeString(folder.resolve(name), content.toString()).toString();
    }

    @Test
    void theSiteGoesToStandardOutputAndWorksWithEveryOtherCommand() throws IOException {
        ObjectNode given = CalibrationSamples.wrongSite();
        given.withObject("/anchors/0").put("name", "Tür");

        CommandRun run = CommandRun.of(
                "calibrate",
                "--site",
                file("site.json", given),
                file("frames.jsonl", CalibrationSamples.frames(60, 1)));

        assertThat(run.err())
                .contains("known poses from 60 frames", "held-out frames", "RMS error, mm", "undetermined");
        assertThat(Samples.parse(run.out()).at("/anchors/0/name").asString()).isEqualTo("Tür");
        String site = file("calibrated.json", run.out());
        assertThat(CommandRun.of("locate", "--site", site, file("frame.json", Samples.frame(2, 1000)))
                        .lines())
                .hasSize(2)
                .allMatch(pose -> pose.get("status").asString().equals("ok"));
        assertThat(CommandRun.of("simulate", "--site", site, "--frames", "2").lines())
                .hasSize(2);
        assertThat(CommandRun.of("coverage", "--site", site, "--z", "0.7", "--agent", "g0")
                        .lines()
                        .get(0)
                        .get("medianM")
                        .asDouble())
                .isBetween(0.0005, 0.005);
    }

    @Test
    @Tag("building")
    void theFlagsGiveASiteWithoutEitherModelEvenInAnOffice() throws IOException {
        CommandRun run = CommandRun.of(
                "calibrate",
                "--no-environment",
                "--no-output-correction",
                "--site",
                file("site.json", EnvironmentSamples.site(2, 1, 1, 1)),
                file("frames.jsonl", EnvironmentSamples.officeFrames(30)));

        assertThat(run.status()).as(run.err()).isZero();
        assertThat(Samples.parse(run.out()).propertyNames())
                .contains("anchors")
                .doesNotContain("environment", "outputCorrection");
    }

    @Test
    void aRefusalPrintsNoSite() throws IOException {
        String site = Samples.SITE_FILE.toString(),
                frames = file("frames.jsonl", Samples.lines(50, i -> Samples.frame(1, 0)));

        CommandRun run = CommandRun.of("calibrate", "--site", site, frames);

        run.assertRefused("did not move");
        assertThat(run.out()).isEmpty();
    }

    @Test
    void aMalformedDistanceIsRefused() throws IOException {
        String site = Samples.SITE_FILE.toString(), frames = Samples.FRAME_FILE.toString();

        CommandRun.of("calibrate", "--site", site, "--distance", "a0,a2", frames)
                .assertRefused("--distance", "a0,a2,1.5");
        CommandRun.of("calibrate", "--site", site, "--distance", "a0,a2,-1", frames)
                .assertRefused("--distance");
    }
}
