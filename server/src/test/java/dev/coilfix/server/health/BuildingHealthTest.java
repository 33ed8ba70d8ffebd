package dev.coilfix.server.health;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.core.simulation.WireMesh;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.site.SiteReader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Calibrates the simulated office through a job, and tests what the server then reports when the office changes. */
@Tag("building")
class BuildingHealthTest {
    private static final ApiClient API = TestServer.API;
    private static final int AGENTS = 5, FRAMES = 60;

    /** This is the site after the job has been applied. */
    private static JsonNode calibrated;

    /** What the server reports after a run of frames. */
    private record Outcome(List<JsonNode> poses, List<String> anchors, List<String> links) {
        double shareOfPoses(String status) {
            return (double) poses.stream()
                            .filter(pose -> pose.get("status").asString().equals(status))
                            .count()
                    / poses.size();
        }
    }

    @BeforeAll
    static void calibrate() {
        calibrated = calibratedSite("", 100);
    }

    private static JsonNode calibratedSite(String query, int frames) {
        String site = API.newSite(Samples.site());
        String job = CalibrationSamples.create(API, site, query, EnvironmentSamples.officeFrames(frames));
        JsonNode ended = await().atMost(Duration.ofMinutes(10))
                .until(
                        () -> API.get(job).json(),
                        now -> !now.get("state").asString().matches("queued|running"));
        assertThat(API.post(job + "/apply", "").status())
                .as(ended.path("reason").toString())
                .isEqualTo(200);
        return API.get(site).json();
    }

    private static ObjectNode frameOf(Simulator simulator) {
        Map<String, Pose> truth = simulator.randomPoses(AGENTS);
        return FrameWriter.write(simulator.measure(truth), truth);
    }

    /** Sends frames of a room with some steel to a new copy of the calibrated site. */
    private static Outcome run(Network room, List<WireMesh> steel) {
        String site = API.newSite(calibrated);
        Simulator simulator = new Simulator(room, 2).withConductors(steel);
        List<ObjectNode> frames =
                Stream.generate(() -> frameOf(simulator)).limit(FRAMES).toList();
        List<JsonNode> poses = new ArrayList<>();
        frames.forEach(frame -> poses.addAll(
                API.post(site + "/measurements?wait=refined", frame).poses()));
        List<String> links = API.get(site + "/link-health").json().get("links").findValuesAsString("status");
        // Anchor checks are rate-limited by their duration, so a slow machine needs more frames.
        List<String> anchors = await().atMost(Duration.ofMinutes(1))
                .until(
                        () -> {
                            API.post(site + "/measurements", Samples.lines(FRAMES, frames::get))
                                    .poses();
                            return API.get(site + "/anchor-health").json().findValuesAsString("status");
                        },
                        all -> !all.contains("unknown"));
        return new Outcome(poses, anchors, links);
    }

    /** Returns a cabinet like the office's own, which starts at x = 1.85, at another x. */
    private static WireMesh cabinetAt(double x) {
        return WireMesh.box(new Box(new Vector3(x, 0.3, -0.25), new Vector3(x + 0.5, 1.2, 1.55)), 0.25, 0.02);
    }

    @Test
    void applyingTheJobStoresTheEnvironmentUnlessItWasToldToLearnNone() {
        assertThat(calibrated.get("environment").propertyNames()).contains("planes", "modes", "modeErrors", "surveyed");
        assertThat(calibratedSite("?environment=false", 30).has("environment")).isFalse();
    }

    @Test
    void theUnchangedOfficeRaisesNoAlarm() {
        Outcome outcome = run(Samples.ROOM, Layouts.officeSteel());

        assertThat(outcome.anchors).containsOnly("ok");
        assertThat(outcome.links).containsOnly("ok");
        assertThat(outcome.shareOfPoses("ok")).isGreaterThanOrEqualTo(0.98);
    }

    @Test
    void aBumpedAnchorIsNamed() {
        ObjectNode bumped = Samples.site();
        bumped.withObject("/anchors/2/position").put("x", 0.77);

        assertThat(run(SiteReader.readStored(bumped.toString()).network(), Layouts.officeSteel()).anchors)
                .containsExactly("ok", "ok", "moved", "ok");
    }

    @Test
    void aCabinetThatWasMovedShowsInPosesAndLinksButNotAsABumpedAnchor() {
        List<WireMesh> steel = new ArrayList<>(Layouts.officeSteel());
        steel.set(1, cabinetAt(1.65));

        assertShowsAsDistortion(run(Samples.ROOM, steel));
    }

    @Test
    void aCabinetThatWasAddedShowsInPosesAndLinksButNotAsABumpedAnchor() {
        List<WireMesh> steel = new ArrayList<>(Layouts.officeSteel());
        steel.add(cabinetAt(-0.8));

        assertShowsAsDistortion(run(Samples.ROOM, steel));
    }

    private static void assertShowsAsDistortion(Outcome outcome) {
        assertThat(outcome.shareOfPoses("distorted")).isGreaterThan(0.2);
        assertThat(outcome.links).contains("bad");
        assertThat(outcome.anchors).contains("suspect").doesNotContain("moved");
    }
}
