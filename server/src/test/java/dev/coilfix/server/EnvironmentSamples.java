package dev.coilfix.server;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.frame.FrameWriter;
import java.util.Map;
import java.util.Random;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Site documents with an environment and an output correction, and frames from a building, for tests. */
public final class EnvironmentSamples {
    private EnvironmentSamples() {}

    /** Returns the paper's room with models as large as a calibration learns. */
    public static ObjectNode learnedSite() {
        ObjectNode site = site(160, 24, 20, 1);
        site.withObject("environment").set("modeErrors", modeErrors(11, 11, 11, new Random(1)));
        return site;
    }

    /**
     * Returns the paper's room with a slightly tilted floor, and models of the given sizes. Their values are random, so
     * that each needs all its digits.
     */
    public static ObjectNode site(int sources, int modes, int terms, long seed) {
        Random random = new Random(seed);
        ObjectNode site = Samples.site();
        ObjectNode environment = site.putObject("environment");
        environment
                .putArray("planes")
                .addObject()
                .set("point", GeometryJson.write(new Vector3(0.75, 0.75, -0.31).plus(gaussian(random, 1e-4))))
                .set("normal", GeometryJson.write(new Vector3(0.02, 0, 1).plus(gaussian(random, 1e-4))))
                .put("factor", 0.7 + 0.1 * random.nextDouble())
                .put("quadratureFactor", 0.05 * random.nextDouble());
        for (int i = 0; i < sources; i++) {
            Vector3 outwards = gaussian(random, 1).normalized().times(2);
            environment.withArray("sources").add(GeometryJson.write(new Vector3(0.75, 0.75, 0.75).plus(outwards)));
        }
        for (int i = 0; i < modes; i++) {
            ArrayNode strengths = environment
                    .withArray("modes")
                    .addObject()
                    .put("factor", -random.nextDouble())
                    .put("quadratureFactor", 0.05 * random.nextGaussian())
                    .putArray("strengths");
            random.doubles(sources, -1e-3, 1e-3).forEach(strengths::add);
        }
        environment.set("modeErrors", modeErrors(2, 3, 4, random));
        environment.set("surveyed", box(random)).set("uncorrectedError", error(random));

        ObjectNode correction = site.putObject("outputCorrection").set("region", box(random));
        ArrayNode list = correction.putArray("terms");
        for (int i = 0; i < terms; i++) {
            ObjectNode term = list.addObject();
            term.putObject("powers").put("x", i % 3).put("y", i / 3 % 6).put("z", i / 18);
            term.set("shift", GeometryJson.write(gaussian(random, 1e-4)))
                    .set("turn", GeometryJson.write(gaussian(random, 1e-4)));
        }
        correction.set("uncorrectedError", error(random));
        return site;
    }

    /** Returns 200 frames of five agents, with references, in the paper's room with an office's steel around it. */
    public static String officeFrames(int count) {
        Simulator office = new Simulator(Samples.ROOM, 1).withConductors(Layouts.officeSteel());
        return Samples.lines(count, i -> {
            Map<String, Pose> truth = office.randomPoses(5);
            return FrameWriter.write(office.measure(truth), truth);
        });
    }

    /** Returns a grid of mode errors with the given numbers of points. */
    public static ObjectNode modeErrors(int x, int y, int z, Random random) {
        ObjectNode grid = Json.object();
        grid.putObject("counts").put("x", x).put("y", y).put("z", z);
        random.doubles((long) x * y * z, 1e-5, 1e-4).forEach(grid.putArray("errors")::add);
        return grid;
    }

    private static Vector3 gaussian(Random random, double sigma) {
        return new Vector3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian()).times(sigma);
    }

    private static ObjectNode box(Random random) {
        return Json.object()
                .set("min", GeometryJson.write(new Vector3(0.15, 0.15, 0.15).plus(gaussian(random, 0.01))))
                .set("max", GeometryJson.write(new Vector3(1.35, 1.35, 1.2).plus(gaussian(random, 0.01))));
    }

    private static ObjectNode error(Random random) {
        return Json.object()
                .put("positionM", 0.02 * random.nextDouble())
                .put("orientationRad", 0.02 * random.nextDouble());
    }
}
