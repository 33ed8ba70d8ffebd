package dev.coilfix.core.calibration;

import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The change that a calibration calls for in the coil of an agent that was calibrated earlier and was absent this time.
 * Readings show only the product of two nodes' complex gains, and each calibration may divide it between anchors and
 * agents differently, so a coil that was left as it is would no longer match the anchors.
 */
record CommonGainChange(double factor, double txPhaseRad, double rxPhaseRad) {
    /** A larger change of the distances means that the anchors were rearranged, and not that the scale was corrected. */
    private static final double MAX_CHANGE_OF_SCALE = 0.05;

    private static final CommonGainChange NONE = new CommonGainChange(1, 0, 0);

    /**
     * Follows the agents that both calibrations included, since they also show any change of the instrument. Without any,
     * it makes up for the change of the anchors.
     */
    static CommonGainChange forAbsentAgents(NetworkParameters parameters) {
        if (!parameters.fitsWholeSite()) {
            return NONE;
        }
        return of(parameters, parameters.agents())
                .or(() -> of(parameters, parameters.anchors())
                        .map(anchors -> new CommonGainChange(
                                Math.pow(changeOfScale(parameters), 3) / anchors.factor,
                                -anchors.rxPhaseRad,
                                -anchors.txPhaseRad)))
                .orElse(NONE);
    }

    /** Returns whether a node's coil is the result of a calibration, and not just its nominal values. */
    static boolean wasCalibrated(Network site, String id) {
        return site.hasOwnCoil(id) && !site.coil(id).isIdeal();
    }

    /** Returns the typical change of those of some nodes that were calibrated before. */
    private static Optional<CommonGainChange> of(NetworkParameters parameters, IntStream nodes) {
        List<CommonGainChange> changes = nodes.mapToObj(parameters::node)
                .filter(node -> wasCalibrated(parameters.site(), node.id))
                .flatMap(node -> node.presentSubcoils()
                        .mapToObj(i -> between(node.given.subcoils().get(i), node.subcoils.get(i))))
                .toList();
        return changes.isEmpty()
                ? Optional.empty()
                : Optional.of(new CommonGainChange(
                        SummaryStatistics.median(changes.stream().mapToDouble(CommonGainChange::factor)),
                        SummaryStatistics.typicalAngle(changes.stream()
                                .mapToDouble(CommonGainChange::txPhaseRad)
                                .toArray()),
                        SummaryStatistics.typicalAngle(changes.stream()
                                .mapToDouble(CommonGainChange::rxPhaseRad)
                                .toArray())));
    }

    private static CommonGainChange between(Subcoil before, Subcoil after) {
        double ratio = after.gain() / before.gain(), ofSign = ratio < 0 ? Math.PI : 0;
        return new CommonGainChange(
                Math.abs(ratio),
                after.txPhaseRad() - before.txPhaseRad() + ofSign,
                after.rxPhaseRad() - before.rxPhaseRad() + ofSign);
    }

    /**
     * Returns the median ratio of the distances between the anchors after and before. A bumped anchor hardly changes it.
     */
    private static double changeOfScale(NetworkParameters parameters) {
        double ratio = SummaryStatistics.median(parameters
                .anchors()
                .boxed()
                .flatMapToDouble(one -> parameters
                        .anchors()
                        .filter(other -> other < one)
                        .mapToDouble(other -> parameters
                                        .node(one)
                                        .mount
                                        .position()
                                        .distanceTo(parameters.node(other).mount.position())
                                / parameters
                                        .givenPose(one)
                                        .position()
                                        .distanceTo(parameters.givenPose(other).position()))));
        return Math.abs(ratio - 1) < MAX_CHANGE_OF_SCALE ? ratio : 1;
    }

    Coil applyTo(Coil coil) {
        return equals(NONE)
                ? coil
                : SubcoilTransforms.withSubcoils(coil, i -> {
                    Subcoil before = coil.subcoils().get(i);
                    return SubcoilTransforms.withPhases(
                            SubcoilTransforms.withGain(before, factor * before.gain()),
                            before.txPhaseRad() + txPhaseRad,
                            before.rxPhaseRad() + rxPhaseRad);
                });
    }
}
