package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.cli.CommandLineProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Calibrates an independent simulator's buildings with the command line in 512 MB, and locates other frames. */
@Tag("building")
class SharedBuildingIT {
    @TempDir
    Path folder;

    private static CommandLineProcess commands;

    /** The cases share one JVM, which has the optimising compiler because this work is all arithmetic. */
    @BeforeAll
    static void startJvm() throws IOException {
        commands = new CommandLineProcess("-Xmx512m", "-XX:+UseSerialGC");
    }

    @AfterAll
    static void stopJvm() {
        commands.close();
    }

    private Path run(String output, String... words) throws Exception {
        Path result = folder.resolve(output), errors = folder.resolve("errors.txt");
        int status = commands.run(result, errors, words);
        assertThat(status).as(Files.readString(errors)).isZero();
        return result;
    }

    private static List<JsonNode> read(Path jsonLines) throws IOException {
        return Files.readAllLines(jsonLines).stream().map(Samples::parse).toList();
    }

    private static Vector3 position(JsonNode pose) {
        return new Vector3(
                pose.at("/position/x").asDouble(),
                pose.at("/position/y").asDouble(),
                pose.at("/position/z").asDouble());
    }

    private static String key(JsonNode pose) {
        return pose.get("frame").asInt() + " " + pose.get("agent").asString();
    }

    private static double rms(DoubleStream values) {
        return Math.sqrt(values.map(value -> value * value).average().orElseThrow());
    }

    private Path calibrate(String scene, boolean selfSurvey) throws Exception {
        String site = OutsideData.path(scene + "/site.json").toString();
        Path frames = OutsideData.path(scene + "/calibration.jsonl");
        if (!selfSurvey) {
            return run("site.json", "calibrate", "--site", site, frames.toString());
        }
        Path survey = Files.write(
                folder.resolve("survey.jsonl"),
                read(frames).stream()
                        .map(frame -> ((ObjectNode) frame).without("references").toString())
                        .toList());
        return run("site.json", "calibrate", "--site", site, "--distance", "a0,a2,1.5", survey.toString());
    }

    @ParameterizedTest
    @CsvSource({"slab, false, 1.4", "slab, true, 1.6", "office, false, 1.4", "office, true, 1.6"})
    void posesReturnToTheBoundWithHonestErrorBars(String scene, boolean selfSurvey, double timesTheBound)
            throws Exception {
        Path site = calibrate(scene, selfSurvey);
        Map<String, JsonNode> located = read(run(
                        "poses.jsonl",
                        "locate",
                        "--site",
                        site.toString(),
                        OutsideData.path(scene + "/frames.jsonl").toString()))
                .stream()
                .collect(Collectors.toMap(SharedBuildingIT::key, pose -> pose));

        List<JsonNode> expected = read(OutsideData.path(scene + "/expected.jsonl"));
        List<JsonNode> poses =
                expected.stream().map(row -> located.get(key(row))).toList();
        List<Vector3> truth =
                expected.stream().map(row -> position(row.get("truth"))).toList();
        List<Vector3> found = poses.stream().map(SharedBuildingIT::position).toList();
        List<Vector3> compared = selfSurvey ? RigidAlignment.aligned(found, truth) : found;
        double[] errors = IntStream.range(0, truth.size())
                .mapToDouble(i -> compared.get(i).distanceTo(truth.get(i)))
                .toArray();
        double[] bars = poses.stream()
                .mapToDouble(pose -> pose.get("positionErrorM").asDouble())
                .toArray();
        int[] ok = IntStream.range(0, poses.size())
                .filter(i -> poses.get(i).get("status").asString().equals("ok"))
                .toArray();
        long far = Arrays.stream(ok).filter(i -> errors[i] > 3 * bars[i]).count();
        double error = rms(Arrays.stream(errors)), bar = rms(Arrays.stream(bars));
        double bound =
                rms(expected.stream().mapToDouble(row -> row.get("boundM").asDouble()));
        System.out.printf(
                "%s, %s: %.2f times the bound, %d of %d ok, %d beyond three error bars, error bar %.2f times the error, site %d KB%n",
                scene,
                selfSurvey ? "self-survey" : "known poses",
                error / bound,
                ok.length,
                poses.size(),
                far,
                bar / error,
                Files.size(site) / 1000);

        assertThat(error).isLessThanOrEqualTo(timesTheBound * bound);
        assertThat((double) ok.length).isGreaterThanOrEqualTo(0.98 * poses.size());
        assertThat((double) far).isLessThanOrEqualTo(0.01 * ok.length);
        assertThat(bar).isLessThanOrEqualTo(2 * error);
        assertThat(Files.size(site)).isLessThan(500_000);
    }
}
