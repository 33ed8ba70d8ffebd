package dev.coilfix.server.health.anchor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.site.SiteReader;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.List;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** A floor whose frames are too large to check whole, and on which a5 is 5 cm from where the site has it. */
class SiteAnchorHealthTest {
    private static final int AGENTS = 150;

    private final Network floor = Layouts.floor(AGENTS, CoilModel.DIPOLE);
    private final Simulator simulator = new Simulator(floor, 1).withRange(Layouts.RANGE_M);
    private final SiteAnchorHealth health = new SiteAnchorHealth(
            "floor", SiteReader.read(site().toString().getBytes(UTF_8)), new SimpleMeterRegistry());

    private ObjectNode site() {
        ObjectNode site = Samples.site();
        site.withObjectProperty("bounds")
                .set("max", GeometryJson.write(floor.bounds().orElseThrow().max()));
        ArrayNode anchors = site.putArray("anchors");
        floor.anchors()
                .forEach((id, pose) -> anchors.addObject()
                        .put("id", id)
                        .set(
                                "position",
                                GeometryJson.write(pose.position().plus(Vector3.X.times(id.equals("a5") ? 0.05 : 0)))));
        return site;
    }

    private List<SiteAnchorHealth.Sample> nextSamples() {
        List<Link> frame = simulator.measure(simulator.randomPoses(AGENTS));
        List<SiteAnchorHealth.Sample> samples = health.samplesOf(frame);
        assertThat(samples).allMatch(sample -> sample.links().size() < frame.size() / 10);
        return samples;
    }

    @Test
    void theBumpedAnchorAndNoOtherIsFoundFromSmallPartsOfTheFrames() {
        for (int frame = 0; frame < 32; frame++) {
            // One sample at a time is quick enough never to be given up, even on a busy machine.
            nextSamples().forEach(sample -> health.check(List.of(sample)));
        }
        health.anchors.forEach((id, anchor) -> assertThat(anchor.state().status())
                .as(id)
                .isEqualTo(id.equals("a5") ? AnchorHealth.Status.MOVED : AnchorHealth.Status.OK));
    }

    @Test
    void theChecksOfADeletedSiteSolveNothing() {
        List<SiteAnchorHealth.Sample> samples = nextSamples();
        health.close();
        for (int i = 0; i < 20; i++) {
            health.check(samples);
        }
        assertThat(health.anchors.values()).allMatch(anchor -> anchor.state().status() == AnchorHealth.Status.UNKNOWN);
    }
}
