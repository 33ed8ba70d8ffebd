package dev.coilfix.core.diagnosis;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.simulation.WireMesh;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The paper's room with one fault in it, and the cause and the node that a diagnosis should name. */
@SuppressWarnings("ImmutableEnumChecker") // The lists are unmodifiable, and the lambdas keep no state.
enum FaultScene {
    CLEAN(DiagnosedCause.OK, room -> {}),
    CLEAN_WITH_LINK_TIMES(
            DiagnosedCause.OK, room -> room.change = link -> link.withAge(0.1 * room.random.nextDouble())),
    GAINS(DiagnosedCause.NOT_CALIBRATED, room -> room.changeCoils(id -> true, 0.1, 0)),
    GAINS_PHASES_AND_POSES(DiagnosedCause.NOT_CALIBRATED, room -> {
        room.changeCoils(id -> true, 0.1, 0.3);
        List.of("a0", "a1", "a2", "a3").forEach(id -> room.bump(id, 0.05, 0.15));
    }),
    ANCHOR_POSES(
            DiagnosedCause.NOT_CALIBRATED,
            room -> List.of("a0", "a1", "a2", "a3").forEach(id -> room.bump(id, 0.05, 0.15))),
    COMMON_GAIN(
            DiagnosedCause.NOT_CALIBRATED,
            room -> room.change =
                    link -> link.withValues(link.re().times(2), link.im().times(2))),
    ONE_ANCHORS_GAINS(DiagnosedCause.NOT_CALIBRATED, "a1", room -> room.changeCoils("a1"::equals, 0.25, 0)),
    RAW_COUNTS(
            DiagnosedCause.NOT_CALIBRATED,
            room -> room.change =
                    link -> link.withValues(link.im().times(2e6), link.re().times(-2e6))),
    MORE_NOISE(DiagnosedCause.NOT_CALIBRATED, room -> room.trueNoise *= 2.2),
    NEW_TAG(DiagnosedCause.UNKNOWN_TAG, "g0", room -> {
        room.hasCoilSpread = true;
        room.givenCoils.remove("g0");
        room.changeCoils("g0"::equals, 0.1, 0.2);
    }),
    NEGATED_IM(
            DiagnosedCause.WRONG_PHASE,
            room -> room.change = link -> link.withValues(link.re(), link.im().times(-1))),
    NEGATED(
            DiagnosedCause.WRONG_PHASE,
            room -> room.change =
                    link -> link.withValues(link.re().times(-1), link.im().times(-1))),
    QUARTER_TURN(
            DiagnosedCause.WRONG_PHASE,
            room -> room.change = link -> link.withValues(link.im(), link.re().times(-1))),
    COMMON_PHASE(
            DiagnosedCause.WRONG_PHASE,
            room -> room.change = link -> link.withValues(
                    link.re().times(0.8).minus(link.im().times(0.6)),
                    link.im().times(0.8).plus(link.re().times(0.6)))),
    SUBCOIL_PHASES(DiagnosedCause.WRONG_PHASE, room -> room.changeCoils(id -> true, 0, 0.3)),
    REVERSED_SUBCOIL(
            DiagnosedCause.WRONG_PHASE,
            "a2",
            room -> room.change = link -> {
                Matrix3 flip = new Matrix3(1, 0, 0, 0, 1, 0, 0, 0, link.rx().equals("a2") ? -1 : 1);
                return link.withValues(flip.times(link.re()), flip.times(link.im()));
            }),
    TRANSPOSED(
            DiagnosedCause.WRONG_FORMAT,
            room -> room.change =
                    link -> link.withValues(link.re().transposed(), link.im().transposed())),
    WEAK(DiagnosedCause.WEAK_SIGNAL, room -> room.trueNoise = room.givenNoise = 1e-3),
    UNPLUGGED_ANCHOR(
            DiagnosedCause.WEAK_SIGNAL,
            "a3",
            room -> room.change = link -> link.rx().equals("a3")
                    ? link.withValues(room.gaussianMatrix(7e-6), room.gaussianMatrix(7e-6))
                    : link),
    DEAD_COIL_OF_A_TAG(DiagnosedCause.WEAK_SIGNAL, "g0", room -> room.weakenSubcoils("g0", 0, 2)),
    DEAD_COIL_OF_AN_ANCHOR(DiagnosedCause.WEAK_SIGNAL, "a2", room -> room.weakenSubcoils("a2", 0, 0)),
    TWO_DEAD_COILS_THAT_LEAK(DiagnosedCause.WEAK_SIGNAL, "a1", room -> room.weakenSubcoils("a1", 0.03, 0, 1)),
    SATURATED(
            DiagnosedCause.CLIPPING,
            room -> room.change = link -> link.withValues(clamped(link.re()), clamped(link.im()))),
    MARKED_AS_CLIPPED(
            DiagnosedCause.CLIPPING,
            room -> room.change = link -> link.withClipped(EntrySet.of(
                    (row, column) -> row == 2 && column == 2 && link.rx().equals("a0")))),
    CROSSTALK(DiagnosedCause.OFFSET, room -> {
        Map<String, Link> offsets = new HashMap<>();
        room.change = link -> {
            Link offset = offsets.computeIfAbsent(
                    link.toString(), key -> link.withValues(room.gaussianMatrix(3.5e-5), room.gaussianMatrix(3.5e-5)));
            return link.withValues(link.re().plus(offset.re()), link.im().plus(offset.im()));
        };
    }),
    SLOW_SCAN(DiagnosedCause.MOTION, room -> room.scanS = 0.3),
    SLOW_SCAN_WITHOUT_TIMES(DiagnosedCause.MOTION, room -> {
        room.scanS = 0.3;
        room.change = link -> link.withAge(0);
    }),
    NUDGED_ANCHOR(DiagnosedCause.BUMPED_ANCHOR, "a1", room -> room.bump("a1", 0.05, 0.1)),
    FALLEN_ANCHOR(DiagnosedCause.BUMPED_ANCHOR, "a1", room -> room.bump("a1", 0.5, 2)),
    METAL_BESIDE_AN_ANCHOR(
            DiagnosedCause.METAL,
            room -> room.furniture = simulator -> simulator.withMetal(new Vector3(0.9, -0.1, 0.45), 0.12)),
    METAL_IN_THE_ROOM(
            DiagnosedCause.METAL,
            room -> room.furniture = simulator -> simulator.withMetal(new Vector3(0.8, 0.7, 0.7), 0.2)),
    BAD_PAIRS(DiagnosedCause.METAL, room -> room.furniture = simulator -> simulator.withBadPairs(1, 0.3)),
    STEEL_FLOOR(
            DiagnosedCause.METAL,
            room -> room.furniture = simulator -> simulator.withConductors(List.of(WireMesh.panel(
                    new Vector3(-0.75, -0.75, -0.3), Vector3.X.times(3), Vector3.Y.times(3), 0.5, 0.03))));

    final DiagnosedCause cause;
    final List<String> nodes;
    final Consumer<SimulatedRoom> fault;

    FaultScene(DiagnosedCause cause, Consumer<SimulatedRoom> fault) {
        this(cause, "", fault);
    }

    FaultScene(DiagnosedCause cause, String node, Consumer<SimulatedRoom> fault) {
        this.cause = cause;
        this.fault = fault;
        nodes = node.isEmpty() ? List.of() : List.of(node);
    }

    private static Matrix3 clamped(Matrix3 values) {
        return Matrix3.of((row, column) -> Math.max(-5e-4, Math.min(5e-4, values.get(row, column))));
    }

    SimulatedRoom room(long seed, SimulatedRoom.Rig rig, int agents, boolean calibrated) {
        SimulatedRoom room = new SimulatedRoom(seed, rig, agents, calibrated);
        fault.accept(room);
        return room;
    }
}
