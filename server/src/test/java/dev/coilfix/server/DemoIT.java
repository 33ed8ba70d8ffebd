package dev.coilfix.server;

import static dev.coilfix.server.JarLauncher.awaitAddress;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The demo, as the README and the calibration guide use it. */
class DemoIT extends JarTestBase {
    @Test
    void theDemoStreamsMovingAgentsEndsItsStreamsAndLeavesNoFiles() throws Exception {
        Process demo = jar.startPacked(folder, "demo", "--port", "0");
        ApiClient api = awaitAddress(demo);
        try (EventStream stream = api.stream("/api/v1/sites/demo/poses/stream?agent=g1")) {
            List<EventStream.Event> poses = stream.next(10);
            assertThat(poses).allMatch(pose -> pose.text("status").equals("ok"));
            assertThat(Samples.distance(poses.get(0).data(), poses.get(9).data()))
                    .isGreaterThan(0.01);
            demo.toHandle().destroy();
            stream.until(event -> event.name().equals("shutdown"));
            assertThat(stream.line()).isNull();
        }
        demo.waitFor();
        assertThat(demo.inputReader().lines())
                .contains("  curl -N " + api.address + "/api/v1/sites/demo/poses/stream")
                .noneMatch(line -> line.contains("Exception"));
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    @Tag("process")
    void theMiscalibratedDemoIsPutRightAsTheGuideSays() throws Exception {
        jar.optimises = true;
        ApiClient api = awaitAddress(start("demo", "--miscalibrated", "--port", "0"));
        String site = "/api/v1/sites/demo";
        Callable<List<String>> statuses = () -> api.get(site + "/poses").json().findValuesAsString("status");
        await().until(statuses, all -> all.contains("distorted"));

        String job = CalibrationSamples.create(api, site, "?seconds=10&distance=a0,a2,1.5", "");

        assertThat(CalibrationSamples.awaitState(api, job, "done")
                        .at("/report/faults")
                        .toString())
                .isEqualTo("[\"a2's y coil is reversed\"]");
        api.post(job + "/apply", "");
        await().until(statuses, Collections.nCopies(5, "ok")::equals);
    }
}
