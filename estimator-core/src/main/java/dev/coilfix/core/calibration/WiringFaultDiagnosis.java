package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Distinguishes a miswired node from a rotated one. Reversed or swapped subcoils give exactly the same readings as some
 * rotation of the node, possibly combined with a sign change (see {@link GainSignAmbiguity}). Each of these equivalent
 * hypotheses gets a cost for how far it departs from the site's description, and the cheapest is chosen.
 */
final class WiringFaultDiagnosis {
    /** A fitted orientation within this angle of the given one confirms the given one. */
    private static final double ORIENTATION_TOLERANCE_RAD = Math.toRadians(30);

    // The cost of each kind of departure from the site's description. A single identified fault costs 1.
    private static final double ROTATED_COST = 0.6;
    private static final double ROTATED_UNLIKE_OTHERS_COST = 1.1;
    private static final double UNIDENTIFIED_FAULT_COST = 1.2;
    private static final double TWO_FAULTS_COST = 1.15;
    private static final double OPPOSITE_PHASE_COST = 1.5;
    private static final double TIE_BREAK_COST = 0.01;

    private static final Matrix3 Z_REVERSED = Matrix3Algebra.diagonal(i -> i < 2 ? 1 : -1);

    final NetworkParameters parameters;
    final List<String> faults = new ArrayList<>();

    private final IntPredicate oriented;
    private final boolean anchorsAreOriented;

    /**
     * One explanation of a node's readings: its wiring, as in a {@link SubcoilWiringPattern}, and its mount's
     * orientation.
     */
    private record WiringHypothesis(
            Matrix3 wiring,
            Rotation orientation,
            boolean matchesGivenOrientation,
            double cost,
            @Nullable String fault) {}

    /** Diagnoses the fitted nodes. The predicate says which agents have references with orientations. */
    WiringFaultDiagnosis(NetworkParameters fitted, IntPredicate oriented) {
        this.oriented = oriented;
        // A site cannot mark an orientation as unknown. If the given orientations were only guesses, few would match
        // any wiring pattern, so they are trusted if most do.
        anchorsAreOriented = 2
                        * fitted.anchors()
                                .filter(anchor -> Stream.of(fitted, GainSignAmbiguity.flipNode(fitted, anchor))
                                        .anyMatch(each ->
                                                matchKnownPattern(each, anchor).isPresent()))
                                .count()
                > fitted.anchors().count();
        boolean anchorsAgree = GainSignAmbiguity.phasesAgree(fitted, true),
                agentsAgree = GainSignAmbiguity.phasesAgree(fitted, false);
        double phaseCost = anchorsAgree && agentsAgree ? OPPOSITE_PHASE_COST : TIE_BREAK_COST;
        NetworkParameters best = IntStream.range(0, fitted.fitsWholeSite() ? 4 : 1)
                .mapToObj(flips -> GainSignAmbiguity.flipGroups(fitted, flips / 2 == 1, flips % 2 == 1))
                .map(flips ->
                        withCheapestNodeSigns(flips, node -> fitted.node(node).anchor ? !anchorsAgree : !agentsAgree))
                .min(Comparator.comparingDouble(each -> each.indices()
                                .mapToDouble(node -> bestHypothesis(each, node).cost)
                                .sum()
                        + phaseCost * GainSignAmbiguity.phaseOpposition(each)))
                .orElseThrow();
        List<WiringHypothesis> hypotheses =
                best.indices().mapToObj(node -> bestHypothesis(best, node)).toList();
        best.fittedNodes()
                .mapToObj(hypotheses::get)
                .map(WiringHypothesis::fault)
                .filter(Objects::nonNull)
                .forEach(faults::add);
        parameters =
                best.with(node -> best.node(node).fixed ? best.node(node) : rewired(best, node, hypotheses.get(node)));
    }

    /**
     * Chooses the cheaper overall sign for each node whose phase does not determine it, and for any node whose only
     * fault would be that all three subcoils are reversed.
     */
    private NetworkParameters withCheapestNodeSigns(NetworkParameters start, IntPredicate free) {
        NetworkParameters best = start;
        for (int node : start.fittedNodes().toArray()) {
            NetworkParameters flipped = GainSignAmbiguity.flipNode(best, node);
            WiringHypothesis other = bestHypothesis(flipped, node);
            boolean inverted = other.cost == 0 && other.matchesGivenOrientation;
            best = (free.test(node) || inverted) && other.cost < bestHypothesis(best, node).cost ? flipped : best;
        }
        return best;
    }

    private WiringHypothesis bestHypothesis(NetworkParameters parameters, int index) {
        NodeParameters node = parameters.node(index);
        boolean hasOrientation = node.anchor ? anchorsAreOriented : oriented.test(index);
        return (hasOrientation ? matchKnownPattern(parameters, index) : Optional.<WiringHypothesis>empty())
                .orElseGet(() -> fallbackHypothesis(parameters, index));
    }

    /** Returns the first wiring pattern under which the node has roughly its given orientation, if there is one. */
    private static Optional<WiringHypothesis> matchKnownPattern(NetworkParameters parameters, int index) {
        NodeParameters node = parameters.node(index);
        if (!node.hasAllSubcoils()) {
            return matchReversals(parameters, index);
        }
        boolean lone = !node.anchor || parameters.anchors().count() == 1;
        // For an agent or a single anchor, a mounting that is rotated by 180 degrees is far more likely than two
        // faults.
        return SubcoilWiringPattern.ALL.stream()
                .filter(pattern -> pattern.isLeftHanded() == isLeftHanded(node) && !(lone && pattern.faultCount() > 1))
                .filter(pattern -> orientationFor(node, pattern.wiring()).angleTo(givenOrientation(parameters, index))
                        < ORIENTATION_TOLERANCE_RAD)
                .findFirst()
                .map(pattern -> {
                    boolean assumed = node.anchor
                            && lone
                            && givenOrientation(parameters, index).equals(Rotation.IDENTITY);
                    String fault = node.id + "'s " + pattern.description()
                            + (assumed ? ", if it is mounted unrotated; otherwise one of its coils is reversed" : "");
                    return new WiringHypothesis(
                            pattern.wiring(),
                            orientationFor(node, pattern.wiring()),
                            true,
                            pattern.faultCount() > 1 ? TWO_FAULTS_COST : pattern.faultCount(),
                            pattern.faultCount() == 0 ? null : fault);
                });
    }

    /** Matches a node with one or two subcoils, each of which must lie along its given axis or against it. */
    private static Optional<WiringHypothesis> matchReversals(NetworkParameters parameters, int index) {
        NodeParameters node = parameters.node(index);
        Rotation given = givenOrientation(parameters, index);
        IntToDoubleFunction cosine = i -> Matrix3Algebra.column(node.mountedMoments(), i)
                .normalized()
                .dot(given.apply(node.nominal.get(i).axis()));
        if (node.presentSubcoils()
                .anyMatch(i -> Math.abs(cosine.applyAsDouble(i)) < Math.cos(ORIENTATION_TOLERANCE_RAD))) {
            return Optional.empty();
        }
        Matrix3 wiring = Matrix3Algebra.diagonal(i -> node.has(i) && cosine.applyAsDouble(i) < 0 ? -1 : 1);
        List<String> reversed = node.presentSubcoils()
                .filter(i -> wiring.get(i, i) < 0)
                .mapToObj(Matrix3Algebra.AXIS_NAMES::get)
                .toList();
        return Optional.of(new WiringHypothesis(
                wiring,
                node.orientationNearest(given, node.mountedMoments().times(wiring)),
                true,
                reversed.size() > 1 ? TWO_FAULTS_COST : reversed.size(),
                reversed.isEmpty()
                        ? null
                        : node.id + "'s " + String.join(" and ", reversed)
                                + (reversed.size() > 1 ? " coils are" : " coil is") + " reversed"));
    }

    /** Explains a node without using its given orientation. Only its handedness can then reveal a fault. */
    private WiringHypothesis fallbackHypothesis(NetworkParameters parameters, int index) {
        NodeParameters node = parameters.node(index);
        double rotationCost =
                node.anchor && anchorsAreOriented && parameters.anchors().count() > 1
                        ? ROTATED_UNLIKE_OTHERS_COST
                        : node.anchor || oriented.test(index) ? ROTATED_COST : 0;
        if (!node.hasAllSubcoils()) {
            // One or two subcoils have no handedness, so some rotation explains them whatever their wiring is.
            return new WiringHypothesis(
                    Matrix3.IDENTITY,
                    node.orientationNearest(givenOrientation(parameters, index), node.mountedMoments()),
                    false,
                    rotationCost,
                    null);
        }
        if (!isLeftHanded(node)) {
            return new WiringHypothesis(
                    Matrix3.IDENTITY, orientationFor(node, Matrix3.IDENTITY), false, rotationCost, null);
        }
        // Any of the three subcoils could be called the reversed one. If the site has already chosen one, keep it.
        Matrix3 before =
                Matrix3Algebra.diagonal(i -> node.given.subcoils().get(i).gain() < 0 ? -1 : 1);
        Matrix3 wiring = Matrix3Algebra.determinant(before) < 0 ? before : Z_REVERSED;
        String whose = parameters.nodes().size() == 2 && parameters.fitsWholeSite()
                ? parameters.node(0).id + "'s or " + parameters.node(1).id + "'s"
                : node.id + "'s";
        String fault =
                "one of %s coils is reversed (or two are swapped, or the phase is off by 180 degrees); the coil cannot be identified without %s"
                        .formatted(
                                whose,
                                node.anchor
                                        ? "the anchor's rough orientation in the site"
                                        : "references that give the agent's orientation, and its reported orientations may be off by 180 degrees");
        // If the fault could be either node's, blame the anchor. An anchor's orientation is only reported, whereas
        // applications use an agent's.
        return new WiringHypothesis(
                wiring,
                orientationFor(node, wiring),
                false,
                rotationCost + UNIDENTIFIED_FAULT_COST + (node.anchor ? 0 : TIE_BREAK_COST),
                fault);
    }

    private static boolean isLeftHanded(NodeParameters node) {
        return Matrix3Algebra.determinant(node.moments()) * Matrix3Algebra.determinant(axesOf(node)) < 0;
    }

    /** Returns the orientation that the node must have if it has the given wiring. */
    private static Rotation orientationFor(NodeParameters node, Matrix3 wiring) {
        Matrix3 found = node.mountedMoments()
                .times(Matrix3Algebra.diagonal(
                        i -> 1 / Math.abs(node.subcoils.get(i).gain())));
        return Rotation.fromMatrix(Matrix3Algebra.nearestRotation(
                found.times(Matrix3Algebra.inverse(axesOf(node).times(wiring)))));
    }

    private static Rotation givenOrientation(NetworkParameters parameters, int node) {
        return parameters.node(node).anchor ? parameters.givenPose(node).orientation() : Rotation.IDENTITY;
    }

    private static Matrix3 axesOf(NodeParameters node) {
        return Matrix3Algebra.fromColumns(i -> node.nominal.get(i).axis());
    }

    /** Returns a node that predicts the same readings, with the hypothesis's wiring as its nominal wiring. */
    private NodeParameters rewired(NetworkParameters parameters, int index, WiringHypothesis hypothesis) {
        NodeParameters node = parameters.node(index);
        Rotation newFromOld = hypothesis.orientation.inverse().times(node.mount.orientation());
        IntToDoubleFunction sign =
                i -> Matrix3Algebra.column(hypothesis.wiring, i).dot(new Vector3(1, 1, 1));
        Matrix3 axes = axesOf(node).times(hypothesis.wiring);
        NodeParameters rewired = node.withNominal(i -> SubcoilTransforms.withGain(
                        SubcoilTransforms.withAxis(
                                node.nominal.get(i),
                                Matrix3Algebra.column(axes, i).times(sign.applyAsDouble(i))),
                        sign.applyAsDouble(i) * Math.abs(node.nominal.get(i).gain())))
                .withAxesAndCentres(
                        i -> newFromOld.apply(node.subcoils.get(i).axis()),
                        i -> newFromOld.apply(node.subcoils.get(i).centre()));
        if (!node.anchor && !oriented.test(index)) {
            // This agent's frame is defined by its coil, so the rotation goes into its poses instead of its mount.
            return rewired.movedTo(newFromOld.apply(node.mount.position()));
        }
        return rewired.rotatedTo(
                hypothesis.orientation,
                hypothesis.matchesGivenOrientation || !node.anchor
                        ? givenOrientation(parameters, index)
                        : hypothesis.orientation);
    }
}
