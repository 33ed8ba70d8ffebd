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

/** A room that is not as its site describes it, for trying calibration on. Its flaws are the same on every run. */
final class MiscalibratedDemoRoom {
    private static final double SHIFT_M = 0.03;
    private static final double TURN_RAD = 0.08;
    private static final double GAIN = 0.15;
    private static final double PHASE_RAD = 0.4;
    private static final double TILT_RAD = 0.03;
    private static final String MISWIRED_ANCHOR = "a2";

    private final Random random = new Random(1);

    private MiscalibratedDemoRoom() {}

    /** Returns a room with ideal coils and its anchors where a quick look would put them. */
    static Network asDescribed(Network room) {
        MiscalibratedDemoRoom flaws = new MiscalibratedDemoRoom();
        Network.Builder described = empty(room);
        room.anchors()
                .forEach((id, pose) -> described.anchor(
                        id,
                        new Pose(
                                pose.position().plus(flaws.vector(SHIFT_M)),
                                Rotation.fromRotationVector(flaws.vector(TURN_RAD))
                                        .times(pose.orientation()))));
        return described.build();
    }

    /** Returns a room whose coils are all a little off, and one of whose anchors has its y coil wired backwards. */
    static Network asBuilt(Network room, int agents) {
        MiscalibratedDemoRoom flaws = new MiscalibratedDemoRoom();
        Network.Builder built = empty(room);
        room.anchors()
                .forEach((id, pose) ->
                        built.anchor(id, pose, flaws.coil(room.defaultCoil(), id.equals(MISWIRED_ANCHOR))));
        IntStream.range(0, agents).forEach(i -> built.agent("g" + i, flaws.coil(room.defaultCoil(), false)));
        return built.build();
    }

    private static Network.Builder empty(Network room) {
        return Network.builder(room.frequencyHz(), room.noiseSigma(), room.defaultCoil())
                .bounds(room.bounds().orElseThrow());
    }

    private Coil coil(Coil ideal, boolean yReversed) {
        List<Subcoil> all = ideal.subcoils();
        return ideal.withSubcoils(
                subcoil(all.get(0), 1), subcoil(all.get(1), yReversed ? -1 : 1), subcoil(all.get(2), 1));
    }

    private Subcoil subcoil(Subcoil ideal, int sign) {
        return new Subcoil(
                sign * (1 + upTo(GAIN)),
                upTo(PHASE_RAD),
                upTo(PHASE_RAD),
                ideal.axis().plus(vector(TILT_RAD)),
                ideal.centre(),
                ideal.radiusSquaredM2());
    }

    private Vector3 vector(double most) {
        return new Vector3(upTo(most), upTo(most), upTo(most));
    }

    private double upTo(double most) {
        return most * (2 * random.nextDouble() - 1);
    }
}
