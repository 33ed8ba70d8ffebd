package dev.coilfix.core.calibration;

import dev.coilfix.core.network.Subcoil;
import java.util.Arrays;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The changes of sign that no reading can show. Reversing all of a node's subcoils reads exactly like half a turn of its
 * phase, so a sign means something only among nodes whose phases agree.
 */
final class Signs {
    private static final double AGREEING_RAD = 0.8;

    private Signs() {}

    /** Reverses the gains of all anchors, all agents or both. The anchors' phases make up for it. */
    static Rig flipSides(Rig rig, boolean anchors, boolean agents) {
        return rig.with(index -> {
            boolean anchor = rig.node(index).anchor;
            return flip(rig, index, anchor ? anchors : agents, anchor && anchors != agents);
        });
    }

    /** Reverses one node's gains, and makes up for it in its own phases. */
    static Rig flipNode(Rig rig, int index) {
        return rig.with(index, flip(rig, index, true, true));
    }

    private static NodeModel flip(Rig rig, int index, boolean gains, boolean phases) {
        NodeModel node = rig.node(index);
        // A direction that was never heard keeps its phase.
        double tx = phases && rig.transmits(index) ? Math.PI : 0, rx = phases && rig.receives(index) ? Math.PI : 0;
        return node.withNominal(i -> {
            Subcoil subcoil = node.nominal.get(i);
            return Subcoils.withPhases(
                    Subcoils.withGain(subcoil, gains ? -subcoil.gain() : subcoil.gain()),
                    subcoil.txPhaseRad() + tx,
                    subcoil.rxPhaseRad() + rx);
        });
    }

    /** Says whether the anchors' phases, or the agents', have all changed by about the same. */
    static boolean agree(Rig rig, boolean anchors) {
        double[] phases = (anchors ? rig.anchors() : rig.agents())
                .mapToDouble(node -> phaseChange(rig, node))
                .toArray();
        return Arrays.stream(phases)
                .allMatch(one -> Arrays.stream(phases)
                        .allMatch(other -> Math.abs(Subcoils.wrapped(one - other)) < AGREEING_RAD));
    }

    /** Returns 0 if the phases between anchors and agents are the site's, and 1 if they are the opposite. */
    static double opposition(Rig rig) {
        return rig.anchors()
                .boxed()
                .flatMapToDouble(anchor -> rig.agents()
                        .mapToDouble(agent -> (1 - Math.cos(phaseChange(rig, anchor) + phaseChange(rig, agent))) / 2))
                .average()
                .orElseThrow();
    }

    /** So far only one direction of each node has been given its phases, and the other has not changed. */
    private static double phaseChange(Rig rig, int index) {
        NodeModel node = rig.node(index);
        boolean transmitting = rig.transmits(index) && !(rig.receives(index) && isUnchanged(node, Subcoil::txPhaseRad));
        ToDoubleFunction<Subcoil> phase = transmitting ? Subcoil::txPhaseRad : Subcoil::rxPhaseRad;
        return meanAngle(
                IntStream.range(0, 3).mapToDouble(i -> change(node, i, phase)).toArray());
    }

    private static boolean isUnchanged(NodeModel node, ToDoubleFunction<Subcoil> phase) {
        return IntStream.range(0, 3).allMatch(i -> Math.abs(Math.sin(change(node, i, phase))) < 1e-12);
    }

    private static double change(NodeModel node, int subcoil, ToDoubleFunction<Subcoil> phase) {
        return phase.applyAsDouble(node.nominal.get(subcoil))
                - phase.applyAsDouble(node.given.subcoils().get(subcoil));
    }

    private static double meanAngle(double[] angles) {
        return Math.atan2(
                Arrays.stream(angles).map(Math::sin).sum(),
                Arrays.stream(angles).map(Math::cos).sum());
    }
}
