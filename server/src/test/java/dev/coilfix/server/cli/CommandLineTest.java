package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.server.Samples;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class CommandLineTest {
    private static final String SITE = Samples.SITE_FILE.toString();

    @TempDir
    Path folder;

    private String file(String name, Object content) throws IOException {
        return Files.writeString(folder.resolve(name), content.toString()).toString();
    }

    private String badFrames() throws IOException {
        return file("frames.jsonl", Samples.frame(1, 1) + "\n{\"links\": [{\"tx\": \"g0\"}]}");
    }

    @Test
    void locateRecoversTheSimulatedPoses() throws IOException {
        CommandRun simulated =
                CommandRun.of("simulate", "--site", SITE, "--agents", "3", "--frames", "4", "--seed", "9");
        assertThat(CommandRun.of("simulate", "--site", SITE, "--agents", "3", "--frames", "4", "--seed", "9"))
                .isEqualTo(simulated);
        List<JsonNode> frames = simulated.lines();
        assertThat(CommandRun.of("locate", "--site", SITE, file("frames.jsonl", simulated.out()))
                        .lines())
                .hasSize(12)
                .allSatisfy(pose -> {
                    assertThat(pose.get("site").asString()).isEqualTo("paper-room");
                    assertThat(Samples.error(pose, frames.get(pose.get("frame").asInt())))
                            .isLessThan(4 * pose.get("positionErrorM").asDouble());
                });
    }

    @ParameterizedTest
    @CsvSource({
        "--stage=refined, refined, 6",
        "--stage=instant, instant, 1",
        "--estimator=pairml, instant, 1",
        "--no-cooperation, refined, 4"
    })
    void flagsChooseTheEstimator(String flag, String stage, int links) {
        assertThat(CommandRun.of("locate", "--site", SITE, flag, Samples.FRAME_FILE.toString())
                        .lines())
                .hasSize(2)
                .allMatch(pose -> pose.get("stage").asString().equals(stage)
                        && pose.get("links").asInt() == links);
    }

    @Test
    void locateNamesTheFileAndLineOfABadFrame() throws IOException {
        String frames = badFrames();

        CommandRun.of("locate", "--site", SITE, frames).assertRefused("frames.jsonl: line 2", "\"rx\"");
    }

    @Test
    void locateRefusesAMissingUnreadableOrInvalidSite() throws IOException {
        String frames = badFrames();

        CommandRun.of("locate", "--site", "missing.json", frames).assertRefused("missing.json", "no such file");
        CommandRun.of("locate", "--site", folder.toString(), frames).assertRefused("cannot read");
        CommandRun.of("locate", "--site", file("site.json", Samples.site().put("nam", "x")), frames)
                .assertRefused("site.json: line 1", "\"name\"");
    }

    @Test
    void locateRefusesAnEstimatorOfAnotherStage() throws IOException {
        String frames = badFrames();

        CommandRun.of("locate", "--site", SITE, "--estimator", "pairML", "--stage", "refined", frames)
                .assertRefused("instant poses");
    }

    @Test
    void simulateRefusesZeroAgentsAndASiteWithoutRoom() throws IOException {

        CommandRun.of("simulate", "--site", SITE, "--agents", "0").assertRefused("--agents");
        CommandRun.of(
                        "simulate",
                        "--site",
                        file(
                                "flat.json",
                                Samples.site()
                                        .toString()
                                        .replace("1.5}", "0.1}")
                                        .replace("\"x\":1.5,\"y\":1.5", "\"x\":0.1,\"y\":0.1")))
                .assertRefused("no room");
    }

    @Test
    void evaluateRefusesZeroTrials() {

        CommandRun.of("evaluate", "--trials", "0").assertRefused("--trials");
    }

    @Test
    void aMistypedOrMissingCommandGetsTheCommandNames() {

        CommandRun.of("locat").assertRefused("locate");
        CommandRun.of().assertRefused("demo");
    }

    @Test
    void aHostOtherThanLoopbackNeedsOpenWhetherSetByFlagOrFile() throws IOException {
        // A documentation address, which no machine has: even a broken guard could not bind to it.
        String data = folder.resolve("data").toString();
        CommandRun.of("serve", "--host", "192.0.2.1", "--data-dir", data).assertRefused("192.0.2.1", "--open");
        CommandRun.of("serve", "--config", file("config.yaml", "server.address: 192.0.2.1"), "--data-dir", data)
                .assertRefused("192.0.2.1", "--open");
        assertThat(folder.resolve("data")).doesNotExist();
    }

    @Test
    void aMisspeltSettingIsRefusedWithTheNearestOne() throws IOException {
        String config = file("misspelt.yaml", "coilfix.limits.sits: 3");
        CommandRun.of("serve", "--port", "0", "--config", config, "--database", "jdbc:sqlite::memory:")
                .assertRefused("no setting coilfix.limits.sits", "did you mean \"sites\"");
    }

    @Test
    void evaluateReportsErrorsBesideTheBound() {
        JsonNode report = CommandRun.of(
                        "evaluate", "--agents", "3", "--trials", "600", "--estimator", "turboLS", "--json")
                .lines()
                .get(0);
        assertThat(report.at("/meanBoundM/cooperative").asDouble()).isCloseTo(1.633e-3, withinPercentage(5));
        assertThat(report.at("/meanBoundM/nonCooperative").asDouble()).isCloseTo(2.186e-3, withinPercentage(5));
        assertThat(report.at("/boundByAgents/1/meanBoundM").asDouble()).isCloseTo(1.877e-3, withinPercentage(5));
        assertThat(report.at("/estimators/0/medianErrorM").asDouble()).isCloseTo(1.5e-3, withinPercentage(10));
        assertThat(report.get("estimators"))
                .hasSize(2)
                .allMatch(row -> Math.abs(row.get("rmsErrorOverBound").asDouble() - 1) < 0.08
                        && row.get("medianMicros").asDouble() > 0);
    }

    @Test
    void evaluatePrintsATable() {
        assertThat(CommandRun.of("evaluate", "--agents", "2", "--trials", "20", "--estimator", "numLS")
                        .out())
                .containsPattern("numLS, 5 random starts +no +\\d\\.\\d{3} ");
    }

    @Test
    void theProgressBarShowsOnlyOnATerminal() {
        StringWriter terminal = new StringWriter(), pipe = new StringWriter();
        new ProgressBar(new PrintWriter(terminal), true).show(0.25);
        new ProgressBar(new PrintWriter(pipe), false).show(0.25);
        assertThat(terminal).hasToString("\r[" + "#".repeat(10) + " ".repeat(30) + "] 25 %");
        assertThat(pipe).hasToString("");
    }
}
