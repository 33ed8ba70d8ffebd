package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Scenes from an independent simulator, and measured couplings, POSTed to the server. */
class SharedDataTest {

    private static List<JsonNode> lines(Path file) throws IOException {
        return Files.readAllLines(file).stream().map(Samples::parse).toList();
    }

    /** A pose, beside what its scene expects of it. */
    private record Result(JsonNode pose, JsonNode expected) {
        double error() {
            return Samples.distance(pose, expected.get("truth"));
        }

        double bound() {
            return expected.get("boundM").asDouble();
        }
    }

    private static List<Result> run(String scene, String stage, Consumer<ObjectNode> editSite) throws IOException {
        ObjectNode document = Samples.read(OutsideData.path(scene).resolve("site.json"));
        editSite.accept(document);
        String site = TestServer.API.newSite(document);
        Map<String, JsonNode> poses = new HashMap<>();
        for (JsonNode frame : lines(OutsideData.path(scene).resolve("frames.jsonl"))) {
            TestServer.API
                    .post(site + "/measurements?wait=" + stage, frame)
                    .poses()
                    .forEach(pose -> poses.put(key(pose), pose));
        }
        return lines(OutsideData.path(scene).resolve("expected.jsonl")).stream()
                .map(expected -> new Result(poses.get(key(expected)), expected))
                .toList();
    }

    private static String key(JsonNode row) {
        return row.get("frame") + " " + row.get("agent");
    }

    private static double rms(DoubleStream values) {
        return Math.sqrt(values.map(value -> value * value).average().orElseThrow());
    }

    private static double report(String figure, double value) {
        System.out.printf("%s: %.4g%n", figure, value);
        return value;
    }

    @ParameterizedTest
    @ValueSource(strings = {"instant", "refined"})
    void measuredCouplingsAreLocatedAsWellAsByThoseWhoMeasuredThem(String stage) throws IOException {
        String site = TestServer.API.newSite(
                Samples.read(OutsideData.path("ilemt-corrected").resolve("site.json")));
        List<JsonNode> frames = lines(OutsideData.path("ilemt-corrected").resolve("frames.jsonl"));
        double error = rms(frames.stream()
                .mapToDouble(frame -> Samples.error(
                        TestServer.API
                                .post(site + "/measurements?wait=" + stage, frame)
                                .poses()
                                .get(0),
                        frame)));
        assertThat(frames).hasSize(1896);
        assertThat(report("ILEMT, " + stage + ", RMS mm", 1e3 * error)).isLessThanOrEqualTo(0.905);
    }

    @Test
    void bothStagesMatchTheReferenceInThePapersRoom() throws IOException {
        double refined = run("paper-room", "refined", site -> {}).stream()
                .mapToDouble(
                        result -> Samples.distance(result.pose, result.expected.get("leastSquares")) / result.bound())
                .max()
                .orElseThrow();
        assertThat(report("paper-room, furthest from the reference minimum, in bounds", refined))
                .isLessThan(0.05);
        // Where noise puts both images from the nearest anchor outside the room, the reference turns to a far anchor.
        assertThat(run("paper-room", "instant", site -> {}))
                .filteredOn(result -> Samples.distance(result.pose, result.expected.get("pairML")) > 1e-6)
                .hasSizeLessThanOrEqualTo(2)
                .allMatch(result ->
                        result.error() < Samples.distance(result.expected.get("pairML"), result.expected.get("truth")));
    }

    @Test
    void realLoopsReachTheBound() throws IOException {
        List<Result> results = run("real-loops", "refined", site -> {});
        double error = rms(results.stream().mapToDouble(Result::error)),
                bound = rms(results.stream().mapToDouble(Result::bound));
        report("real-loops, RMS mm", 1e3 * error);
        assertThat(report("real-loops, RMS error over RMS bound", error / bound))
                .isLessThan(1.15);
        assertThat(report(
                        "real-loops, RMS of error over bound",
                        rms(results.stream().mapToDouble(result -> result.error() / result.bound()))))
                .isLessThan(1.15);
        assertThat(results)
                .allMatch(result -> result.pose.get("status").asString().equals("ok"));
    }

    private static double overBound(List<Result> results) {
        return rms(results.stream().mapToDouble(Result::error))
                / rms(results.stream().mapToDouble(Result::bound));
    }

    private static DoubleStream eachOverBound(List<Result> results) {
        return results.stream().mapToDouble(result -> result.error() / result.bound());
    }

    @Test
    void aCorridorIsLocatedFromItsOneEnd() throws IOException {
        List<Result> results = run("corridor", "refined", site -> {});

        assertThat(report("corridor, RMS of error over bound", rms(eachOverBound(results))))
                .isLessThanOrEqualTo(1.2);
        assertThat(report(
                        "corridor, worst error over bound",
                        eachOverBound(results).max().orElseThrow()))
                .isLessThanOrEqualTo(6);
        assertThat(run("corridor", "instant", site -> {}))
                .allMatch(result ->
                        result.error() < 5 * result.pose.get("positionErrorM").asDouble());
    }

    @Test
    void distortedPairsAreLeftOut() throws IOException {
        List<Result> results = run("metal", "refined", site -> {});

        assertThat(report("metal, RMS error over RMS bound", overBound(results)))
                .isLessThanOrEqualTo(1.25);
        assertThat(results)
                .allMatch(result -> result.pose.get("status").asString().equals("ok"));
    }

    @ParameterizedTest
    @CsvSource({"refined, 1.15", "tracked, 0.85"})
    void aScannedAgentIsFollowed(String stage, double most) throws IOException {
        List<Result> results = run("moving-scanned", stage, site -> site.put("tracking", true));

        assertThat(report("moving-scanned, " + stage + ", RMS error over RMS bound", overBound(results)))
                .isLessThanOrEqualTo(most);
    }

    @ParameterizedTest
    @CsvSource({"instant, true", "instant, false", "refined, true", "refined, false"})
    void noAgentAtAWallIsMirrored(String stage, boolean withBounds) throws IOException {
        List<Result> results = run("walls", stage, site -> site.remove(withBounds ? List.of() : List.of("bounds")));
        double worst = results.stream().mapToDouble(Result::error).max().orElseThrow();
        assertThat(report("walls, " + stage + ", bounds " + withBounds + ", worst m", worst))
                .isLessThan(0.2);
    }
}
