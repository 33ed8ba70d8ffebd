package dev.coilfix.core.calibration;

import dev.coilfix.core.network.Subcoil;
import java.util.Arrays;
import java.util.function.IntPredicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The sign changes that leave every reading the same. Negating all three gains of a node is equivalent to shifting its
 * phase by 180 degrees, so the sign of a gain has a meaning only among nodes whose phases agree.
 */
final class GainSignAmbiguity {
    private static final double MAX_PHASE_DIFFERENCE_RAD = 0.8;

    private GainSignAmbiguity() {}

    /** Negates the gains of all anchors, of all agents or of both, and compensates in the anchors' phases. */
    static NetworkParameters flipGroups(NetworkParameters parameters, boolean anchors, boolean agents) {
        return parameters.with(index -> {
            boolean anchor = parameters.node(index).anchor;
            return flip(parameters, index, anchor ? anchors : agents, anchor && anchors != agents);
        });
    }

    /** Negates the gains of some nodes without compensating, which negates their readings with all other nodes. */
    static NetworkParameters negate(NetworkParameters parameters, IntPredicate nodes) {
        return parameters.with(index -> flip(parameters, index, nodes.test(index), false));
    }

    /** Negates one node's gains, and compensates in that node's phases. */
    static NetworkParameters flipNode(NetworkParameters parameters, int index) {
        return parameters.with(index, flip(parameters, index, true, true));
    }

    private static NodeParameters flip(NetworkParameters parameters, int index, boolean gains, boolean phases) {
        NodeParameters node = parameters.node(index);
        // The phase of a direction (transmit or receive) that the frames never use is left unchanged.
        double tx = phases && parameters.transmits(index) ? Math.PI : 0,
                rx = phases && parameters.receives(index) ? Math.PI : 0;
        return node.withNominal(i -> {
            Subcoil subcoil = node.nominal.get(i);
            return SubcoilTransforms.withPhases(
                    SubcoilTransforms.withGain(subcoil, gains ? -subcoil.gain() : subcoil.gain()),
                    subcoil.txPhaseRad() + tx,
                    subcoil.rxPhaseRad() + rx);
        });
    }

    /** Returns whether all anchors, or all agents, have changed their phases by about the same angle. */
    static boolean phasesAgree(NetworkParameters parameters, boolean anchors) {
        double[] phases = (anchors ? parameters.anchors() : parameters.agents())
                .mapToDouble(node -> phaseChange(parameters, node))
                .toArray();
        return Arrays.stream(phases)
                .allMatch(one -> Arrays.stream(phases)
                        .allMatch(other ->
                                Math.abs(SubcoilTransforms.wrapAngle(one - other)) < MAX_PHASE_DIFFERENCE_RAD));
    }

    /**
     * Returns a value from 0, if the phases of the links between anchors and agents are as the site gives them, to 1,
     * if they are shifted by 180 degrees.
     */
    static double phaseOpposition(NetworkParameters parameters) {
        return parameters
                .anchors()
                .boxed()
                .flatMapToDouble(anchor -> parameters
                        .agents()
                        .mapToDouble(agent ->
                                (1 - Math.cos(phaseChange(parameters, anchor) + phaseChange(parameters, agent))) / 2))
                .average()
                .orElseThrow();
    }

    /**
     * Returns a node's mean phase change from the site's values. At this stage only one direction of each node has had
     * its phases estimated, so this uses the direction that has changed.
     */
    private static double phaseChange(NetworkParameters parameters, int index) {
        NodeParameters node = parameters.node(index);
        boolean transmitting =
                parameters.transmits(index) && !(parameters.receives(index) && isUnchanged(node, Subcoil::txPhaseRad));
        ToDoubleFunction<Subcoil> phase = transmitting ? Subcoil::txPhaseRad : Subcoil::rxPhaseRad;
        return meanAngle(
                node.presentSubcoils().mapToDouble(i -> change(node, i, phase)).toArray());
    }

    private static boolean isUnchanged(NodeParameters node, ToDoubleFunction<Subcoil> phase) {
        return IntStream.range(0, 3).allMatch(i -> Math.abs(Math.sin(change(node, i, phase))) < 1e-12);
    }

    private static double change(NodeParameters node, int subcoil, ToDoubleFunction<Subcoil> phase) {
        return phase.applyAsDouble(node.nominal.get(subcoil))
                - phase.applyAsDouble(node.given.subcoils().get(subcoil));
    }

    private static double meanAngle(double[] angles) {
        return Math.atan2(
                Arrays.stream(angles).map(Math::sin).sum(),
                Arrays.stream(angles).map(Math::cos).sum());
    }
}
