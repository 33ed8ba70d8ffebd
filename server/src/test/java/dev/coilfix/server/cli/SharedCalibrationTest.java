package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.OutsideData;
import dev.coilfix.server.RigidAlignment;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

/** Measured couplings and an independent simulator's survey, calibrated and then located from the command line. */
class SharedCalibrationTest {
    @TempDir
    Path folder;

    private List<JsonNode> locate(CommandRun calibrated, Path frames) throws IOException {
        assertThat(calibrated.status()).as(calibrated.err()).isZero();
        return CommandRun.of(
                        "locate",
                        "--site",
                        Files.writeString(folder.resolve("site.json"), calibrated.out())
                                .toString(),
                        frames.toString())
                .lines();
    }

    private static double rms(int count, IntToDoubleFunction value) {
        return Math.sqrt(IntStream.range(0, count)
                .mapToDouble(i -> Math.pow(value.applyAsDouble(i), 2))
                .average()
                .orElseThrow());
    }

    private static Pose pose(JsonNode json) {
        return GeometryJson.readPose(DocumentParser.readOne(Json.toBytes(json)));
    }

    @ParameterizedTest
    @CsvSource({"ilemt, 0.19e-3, 0.259", "ilemt-off-centre, 0.178e-3, 0.269"})
    void rawMeasurementsGiveSubMillimetrePosesWithHonestErrorBars(String set, double maxErrorM, double maxDegrees)
            throws IOException {
        CommandRun run = CommandRun.of(
                "calibrate",
                "--site",
                OutsideData.path(set + "/site.json").toString(),
                OutsideData.path(set + "/calibration.jsonl").toString());
        List<JsonNode> poses = locate(run, OutsideData.path(set + "/test.jsonl"));
        List<Pose> truth = Files.readAllLines(OutsideData.path(set + "/test.jsonl")).stream()
                .map(line -> pose(Samples.parse(line).at("/references/sensor")))
                .toList();

        double error = rms(
                truth.size(),
                i -> pose(poses.get(i)).position().distanceTo(truth.get(i).position()));
        double degrees = Math.toDegrees(rms(
                truth.size(),
                i -> pose(poses.get(i)).orientation().angleTo(truth.get(i).orientation())));
        double bar = rms(truth.size(), i -> poses.get(i).get("positionErrorM").asDouble());
        double residual = poses.stream()
                .mapToDouble(pose -> pose.get("residual").asDouble())
                .average()
                .orElseThrow();
        long ok = poses.stream()
                .filter(pose -> pose.get("status").asString().equals("ok"))
                .count();
        System.out.printf(
                "%s, calibrated: %.3f mm, %.3f degrees, error bar %.3f mm, mean residual %.2f, %d of %d ok%n",
                set, 1e3 * error, degrees, 1e3 * bar, residual, ok, poses.size());
        assertThat(error).isLessThanOrEqualTo(maxErrorM).isBetween(bar / 2, 2 * bar);
        assertThat(degrees).isLessThanOrEqualTo(maxDegrees);
        assertThat(residual).isBetween(0.7, 1.3);
        assertThat(ok).isGreaterThanOrEqualTo(Math.round(0.95 * 1896));
        assertThat(run.err()).doesNotContain("Wiring faults");
    }

    @Test
    void halfASurveyLocatesTheOtherHalfAtTheBound() throws IOException {
        List<String> frames = Files.readAllLines(OutsideData.path("survey/frames.jsonl"));
        Path first = Files.write(folder.resolve("first.jsonl"), frames.subList(0, 100)),
                second = Files.write(folder.resolve("second.jsonl"), frames.subList(100, 200));
        CommandRun run = CommandRun.of(
                "calibrate",
                "--site",
                OutsideData.path("survey/site.json").toString(),
                "--distance",
                "a0,a2,1.5",
                first.toString());
        Map<String, Vector3> found = locate(run, second).stream()
                .collect(Collectors.toMap(
                        pose -> (100 + pose.get("frame").asInt())
                                + pose.get("agent").asString(),
                        pose -> pose(pose).position()));
        List<JsonNode> expected = Files.readAllLines(OutsideData.path("survey/expected.jsonl")).stream()
                .skip(300)
                .map(Samples::parse)
                .toList();
        List<Vector3> from = expected.stream()
                .map(row ->
                        found.get(row.get("frame").asInt() + row.get("agent").asString()))
                .toList();
        List<Vector3> to =
                expected.stream().map(row -> pose(row.get("truth")).position()).toList();

        List<Vector3> aligned = RigidAlignment.aligned(from, to);
        IntToDoubleFunction error = i -> aligned.get(i).distanceTo(to.get(i));
        IntToDoubleFunction bound = i -> expected.get(i).get("boundM").asDouble();
        System.out.printf(
                "survey: RMS error over RMS bound %.3f, RMS of error over bound %.3f%n",
                rms(300, error) / rms(300, bound), rms(300, i -> error.applyAsDouble(i) / bound.applyAsDouble(i)));
        assertThat(rms(300, error)).isLessThan(1.3 * rms(300, bound));
        assertThat(run.err()).containsOnlyOnce("reversed").contains("a0's x coil is reversed");
    }
}
