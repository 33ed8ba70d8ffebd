package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.OutsideData;
import dev.coilfix.server.RigidAlignment;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.GeometryJson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** An independent simulator's scenes with missing entries, single coils, new tags and crosstalk. */
class SharedRigTest {
    private static final String NEW_TAG = "g9";
    private static final int ENROLMENT_FRAMES = 60;

    @TempDir
    Path folder;

    /** A pose, beside what its scene expects of it. The position may have been aligned with the truth's frame. */
    private record Result(JsonNode pose, Vector3 position, JsonNode expected) {
        Vector3 truth() {
            return Samples.position(expected.get("truth"));
        }

        double errorM() {
            return position.distanceTo(truth());
        }

        double boundM() {
            return expected.get("boundM").asDouble();
        }

        boolean isOk() {
            return pose.get("status").asString().equals("ok");
        }

        boolean isOfNewTag() {
            return pose.get("agent").asString().equals(NEW_TAG);
        }
    }

    private static List<String> lines(String scene, String file) throws IOException {
        return Files.readAllLines(OutsideData.path(scene).resolve(file));
    }

    /** Locates a scene's frames from one of them on. */
    private List<Result> locate(String scene, Path site, int firstFrame) throws IOException {
        List<String> frames = lines(scene, "frames.jsonl");
        Path rest = Files.write(folder.resolve("frames.jsonl"), frames.subList(firstFrame, frames.size()));
        Map<String, JsonNode> poses =
                CommandRun.of("locate", "--site", site.toString(), rest.toString()).lines().stream()
                        .collect(Collectors.toMap(
                                pose -> (firstFrame + pose.get("frame").asInt()) + " " + pose.get("agent"),
                                pose -> pose));
        return lines(scene, "expected.jsonl").stream()
                .map(Samples::parse)
                .filter(expected -> expected.get("frame").asInt() >= firstFrame)
                .map(expected -> {
                    JsonNode pose = poses.get(expected.get("frame") + " " + expected.get("agent"));
                    return new Result(pose, pose.has("position") ? Samples.position(pose) : Vector3.ZERO, expected);
                })
                .toList();
    }

    private Path calibrate(Path site, Path frames, String flag, String value) throws IOException {
        CommandRun run = CommandRun.of("calibrate", "--site", site.toString(), flag, value, frames.toString());
        assertThat(run.status()).as(run.err()).isZero();
        return Files.writeString(Files.createTempFile(folder, "site", ".json"), run.out());
    }

    private Path survey(String scene) throws IOException {
        return calibrate(
                OutsideData.path(scene + "/site.json"),
                OutsideData.path(scene + "/calibration.jsonl"),
                "--distance",
                "a0,a2,1.5");
    }

    /** A self-survey cannot know the truth's coordinate frame. */
    private static List<Result> aligned(List<Result> results) {
        List<Vector3> moved = RigidAlignment.aligned(
                results.stream().map(Result::position).toList(),
                results.stream().map(Result::truth).toList());
        return IntStream.range(0, results.size())
                .mapToObj(i -> new Result(results.get(i).pose, moved.get(i), results.get(i).expected))
                .toList();
    }

    private static List<Result> only(List<Result> results, Predicate<Result> which) {
        return results.stream().filter(which).toList();
    }

    private static double rms(List<Result> results, ToDoubleFunction<Result> figure) {
        return Math.sqrt(results.stream()
                .mapToDouble(figure)
                .map(value -> value * value)
                .average()
                .orElseThrow());
    }

    private static void assertNearTheBound(String name, List<Result> results) {
        double ratio = rms(results, Result::errorM) / rms(results, Result::boundM);
        System.out.printf(
                "%s: RMS error %.2f mm, which is %.3f times the RMS bound; %d of %d ok%n",
                name,
                1e3 * rms(results, Result::errorM),
                ratio,
                only(results, Result::isOk).size(),
                results.size());
        assertThat(ratio).as(name).isLessThanOrEqualTo(1.4);
    }

    @ParameterizedTest
    @CsvSource({"missing-entries, 0.98, false", "single-coil-agents, 0.97, true", "single-coils, 0.9, true"})
    void whateverWasMeasuredIsUsed(String scene, double minOkShare, boolean singleCoils) throws IOException {
        List<Result> results = locate(scene, OutsideData.path(scene + "/site.json"), 0),
                ok = only(results, Result::isOk);
        double ratio = rms(ok, result -> result.errorM() / result.boundM());
        int wrong = only(ok, result -> result.errorM() > 5 * result.boundM()).size();
        System.out.printf(
                "%s: %d of %d ok, RMS of error over bound %.3f, %d beyond five bounds%n",
                scene, ok.size(), results.size(), ratio, wrong);

        assertThat((double) ok.size()).isGreaterThanOrEqualTo(minOkShare * results.size());
        assertThat(ratio).isLessThanOrEqualTo(1.2);
        assertThat((double) wrong).isLessThanOrEqualTo(0.005 * ok.size());
        if (singleCoils) {
            assertThat(rms(
                            ok,
                            result -> axisErrorRad(result)
                                    / result.pose.get("orientationErrorRad").asDouble()))
                    .isBetween(0.7, 1.3);
        }
    }

    private static double axisErrorRad(Result result) {
        JsonNode axis = result.pose.get("axis");
        Vector3 found = new Vector3(
                axis.get("x").asDouble(),
                axis.get("y").asDouble(),
                axis.get("z").asDouble());
        return found.distanceTo(GeometryJson.storedPose(result.expected.get("truth"))
                .orientation()
                .apply(Vector3.Z));
    }

    @Test
    void aTagThatTheCalibrationNeverSawIsLocatedAsATypicalOne() throws IOException {
        Path site = survey("unseen-tag");
        List<Result> results = aligned(locate("unseen-tag", site, 0));
        double coverageM = CommandRun.of("coverage", "--site", site.toString(), "--step", "0.25")
                .lines()
                .get(0)
                .get("medianM")
                .asDouble();
        double ofSeenTagM = CommandRun.of("coverage", "--site", site.toString(), "--step", "0.25", "--agent", "g0")
                .lines()
                .get(0)
                .get("medianM")
                .asDouble();
        System.out.printf(
                "unseen-tag: median coverage %.2f mm, and %.2f mm with g0's coil%n", 1e3 * coverageM, 1e3 * ofSeenTagM);

        assertNearTheBound("unseen-tag, g9", only(results, Result::isOfNewTag));
        assertNearTheBound("unseen-tag, all", results);
        assertThat(results).allMatch(result -> result.pose.has("calibrated") == result.isOfNewTag());
        assertThat(coverageM).isBetween(0.8 * ofSeenTagM, 1.25 * ofSeenTagM).isLessThan(0.004);
    }

    @Test
    void aNewTagIsEnrolledFromAFewFramesAndTheRestOfTheSiteStays() throws IOException {
        Path before = survey("new-tag");
        Path waving = Files.write(
                folder.resolve("waving.jsonl"), lines("new-tag", "frames.jsonl").subList(0, ENROLMENT_FRAMES));
        Path after = calibrate(before, waving, "--only", NEW_TAG);
        List<Result> results = aligned(locate("new-tag", after, ENROLMENT_FRAMES));
        ObjectNode rest = Samples.read(after);
        rest.withArray("agents").removeIf(agent -> agent.get("id").asString().equals(NEW_TAG));

        assertNearTheBound("new-tag, g9", only(results, Result::isOfNewTag));
        assertNearTheBound("new-tag, all", results);
        assertThat(results).noneMatch(result -> result.pose.has("calibrated"));
        assertThat(rest).isEqualTo(Samples.read(before));
    }

    @Test
    void crosstalkIsLearnedAndSubtracted() throws IOException {
        assertNearTheBound("crosstalk", aligned(locate("crosstalk", survey("crosstalk"), 0)));
    }
}
