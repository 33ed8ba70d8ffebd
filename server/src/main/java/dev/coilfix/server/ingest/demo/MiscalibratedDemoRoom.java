package dev.coilfix.server.ingest.demo;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** A demo room that differs from its site document, for trying calibration. Its errors are the same on every run. */
final class MiscalibratedDemoRoom {
    private static final double SHIFT_M = 0.03;
    private static final double TURN_RAD = 0.08;
    private static final double GAIN = 0.15;
    private static final double PHASE_RAD = 0.4;
    private static final double TILT_RAD = 0.03;
    private static final String MISWIRED_ANCHOR = "a2";

    private final Random random = new Random(1);

    private MiscalibratedDemoRoom() {}

    /** Returns the room as its site describes it: with ideal coils, and anchor poses that are only roughly right. */
    static Network asDescribed(Network room) {
        MiscalibratedDemoRoom flaws = new MiscalibratedDemoRoom();
        Network.Builder described = builderWithoutNodes(room);
        room.anchors()
                .forEach((id, pose) -> described.anchor(
                        id,
                        new Pose(
                                pose.position().plus(flaws.randomVector(SHIFT_M)),
                                Rotation.fromRotationVector(flaws.randomVector(TURN_RAD))
                                        .times(pose.orientation()))));
        return described.build();
    }

    /** Returns the room as it really is: every coil is slightly off, and one anchor's y subcoil is wired backwards. */
    static Network asBuilt(Network room, int agents) {
        MiscalibratedDemoRoom flaws = new MiscalibratedDemoRoom();
        Network.Builder built = builderWithoutNodes(room);
        room.anchors()
                .forEach((id, pose) ->
                        built.anchor(id, pose, flaws.perturbedCoil(room.defaultCoil(), id.equals(MISWIRED_ANCHOR))));
        IntStream.range(0, agents).forEach(i -> built.agent("g" + i, flaws.perturbedCoil(room.defaultCoil(), false)));
        return built.build();
    }

    private static Network.Builder builderWithoutNodes(Network room) {
        return Network.builder(room.frequencyHz(), room.noiseSigma(), room.defaultCoil())
                .bounds(room.bounds().orElseThrow());
    }

    private Coil perturbedCoil(Coil ideal, boolean yReversed) {
        List<Subcoil> all = ideal.subcoils();
        return ideal.withSubcoils(
                perturbedSubcoil(all.get(0), 1),
                perturbedSubcoil(all.get(1), yReversed ? -1 : 1),
                perturbedSubcoil(all.get(2), 1));
    }

    private Subcoil perturbedSubcoil(Subcoil ideal, int sign) {
        return new Subcoil(
                sign * (1 + randomUpTo(GAIN)),
                randomUpTo(PHASE_RAD),
                randomUpTo(PHASE_RAD),
                ideal.axis().plus(randomVector(TILT_RAD)),
                ideal.centre(),
                ideal.radiusSquaredM2());
    }

    private Vector3 randomVector(double max) {
        return new Vector3(randomUpTo(max), randomUpTo(max), randomUpTo(max));
    }

    private double randomUpTo(double max) {
        return max * (2 * random.nextDouble() - 1);
    }
}
