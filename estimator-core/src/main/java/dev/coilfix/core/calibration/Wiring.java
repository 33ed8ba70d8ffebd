package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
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
 * Tells a turned node from a miswired one. Reversing or swapping subcoils reads exactly like some turn, with or without
 * a change of {@link Signs}. Of all these equal accounts it takes the one that asks for the least.
 */
final class Wiring {
    /** An orientation within this of the given one shows that the given one was meant. */
    private static final double NEAR_RAD = Math.toRadians(30);

    // What each departure from the site costs. A fault that can be named costs 1.
    private static final double TURNED = 0.6;
    private static final double TURNED_UNLIKE_THE_REST = 1.1;
    private static final double UNNAMED_FAULT = 1.2;
    private static final double TWO_FAULTS = 1.15;
    private static final double OPPOSITE_PHASE = 1.5;
    private static final double TIE_BREAK = 0.01;

    private static final Matrix3 Z_REVERSED = Algebra.diagonal(i -> i < 2 ? 1 : -1);

    final Rig rig;
    final List<String> faults = new ArrayList<>();

    private final IntPredicate oriented;
    private final boolean anchorsAreOriented;

    /** One account of a node: its wiring, as in a {@link WiringPattern}, and its mount's orientation. */
    private record Account(
            Matrix3 wiring,
            Rotation orientation,
            boolean near,
            double cost,
            @Nullable String fault) {}

    /** Takes the nodes as fitted, and which agents have known orientations. */
    Wiring(Rig fitted, IntPredicate oriented) {
        this.oriented = oriented;
        // A site cannot say that it does not know an orientation. Were they guesses, few would match any pattern.
        anchorsAreOriented = 2
                        * fitted.anchors()
                                .filter(anchor -> Stream.of(fitted, Signs.flipNode(fitted, anchor))
                                        .anyMatch(each -> named(each, anchor).isPresent()))
                                .count()
                > fitted.anchors().count();
        boolean anchorsAgree = Signs.agree(fitted, true), agentsAgree = Signs.agree(fitted, false);
        double phaseCost = anchorsAgree && agentsAgree ? OPPOSITE_PHASE : TIE_BREAK;
        Rig best = IntStream.range(0, 4)
                .mapToObj(sides -> Signs.flipSides(fitted, sides / 2 == 1, sides % 2 == 1))
                .map(sides -> withBestOwnSigns(sides, node -> fitted.node(node).anchor ? !anchorsAgree : !agentsAgree))
                .min(Comparator.comparingDouble(each -> each.indices()
                                .mapToDouble(node -> account(each, node).cost)
                                .sum()
                        + phaseCost * Signs.opposition(each)))
                .orElseThrow();
        List<Account> accounts =
                best.indices().mapToObj(node -> account(best, node)).toList();
        accounts.stream().map(Account::fault).filter(Objects::nonNull).forEach(faults::add);
        rig = best.with(node -> rewired(best, node, accounts.get(node)));
    }

    /** Gives the cheaper sign to each node whose phase says nothing, and to any that only has all three reversed. */
    private Rig withBestOwnSigns(Rig start, IntPredicate free) {
        Rig best = start;
        for (int node = 0; node < start.nodes().size(); node++) {
            Rig flipped = Signs.flipNode(best, node);
            Account other = account(flipped, node);
            boolean inverted = other.cost == 0 && other.near;
            best = (free.test(node) || inverted) && other.cost < account(best, node).cost ? flipped : best;
        }
        return best;
    }

    private Account account(Rig rig, int index) {
        NodeModel node = rig.node(index);
        boolean hasOrientation = node.anchor ? anchorsAreOriented : oriented.test(index);
        return (hasOrientation ? named(rig, index) : Optional.<Account>empty()).orElseGet(() -> unnamed(rig, index));
    }

    private static Optional<Account> named(Rig rig, int index) {
        NodeModel node = rig.node(index);
        boolean lone = !node.anchor || rig.anchors().count() == 1;
        // Half a turn of a lone node is far likelier to be its mounting than two faults.
        return WiringPattern.ALL.stream()
                .filter(pattern -> pattern.isLeftHanded() == isLeftHanded(node) && !(lone && pattern.faults() > 1))
                .filter(pattern ->
                        orientationFor(node, pattern.wiring()).angleTo(givenOrientation(rig, index)) < NEAR_RAD)
                .findFirst()
                .map(pattern -> {
                    boolean assumed =
                            node.anchor && lone && givenOrientation(rig, index).equals(Rotation.IDENTITY);
                    String fault = node.id + "'s " + pattern.words()
                            + (assumed ? ", if it is mounted unrotated; otherwise one of its coils is reversed" : "");
                    return new Account(
                            pattern.wiring(),
                            orientationFor(node, pattern.wiring()),
                            true,
                            pattern.faults() > 1 ? TWO_FAULTS : pattern.faults(),
                            pattern.faults() == 0 ? null : fault);
                });
    }

    private Account unnamed(Rig rig, int index) {
        NodeModel node = rig.node(index);
        double turned = node.anchor && anchorsAreOriented && rig.anchors().count() > 1
                ? TURNED_UNLIKE_THE_REST
                : node.anchor || oriented.test(index) ? TURNED : 0;
        if (!isLeftHanded(node)) {
            return new Account(Matrix3.IDENTITY, orientationFor(node, Matrix3.IDENTITY), false, turned, null);
        }
        // Which one to call reversed is a free choice, and one that was made before is kept.
        Matrix3 before = Algebra.diagonal(i -> node.given.subcoils().get(i).gain() < 0 ? -1 : 1);
        Matrix3 wiring = Algebra.determinant(before) < 0 ? before : Z_REVERSED;
        String whose = rig.nodes().size() == 2 ? rig.node(0).id + "'s or " + rig.node(1).id + "'s" : node.id + "'s";
        String fault =
                "one of %s coils is reversed (or two are swapped, or the phase is off by 180 degrees); which cannot be told without %s"
                        .formatted(
                                whose,
                                node.anchor
                                        ? "its rough orientation in the site"
                                        : "references that give its orientation, and its poses may be turned by half a turn");
        // An anchor's orientation is only reported, but an agent's is used, so a fault that could be either's is the
        // anchor's.
        return new Account(
                wiring,
                orientationFor(node, wiring),
                false,
                turned + UNNAMED_FAULT + (node.anchor ? 0 : TIE_BREAK),
                fault);
    }

    private static boolean isLeftHanded(NodeModel node) {
        return Algebra.determinant(node.moments()) * Algebra.determinant(axesOf(node)) < 0;
    }

    /** Returns the orientation that a node has if it is wired in some way. */
    private static Rotation orientationFor(NodeModel node, Matrix3 wiring) {
        Matrix3 found = node.mountedMoments()
                .times(Algebra.diagonal(i -> 1 / Math.abs(node.subcoils.get(i).gain())));
        return Rotation.fromMatrix(
                Algebra.nearestRotation(found.times(Algebra.inverse(axesOf(node).times(wiring)))));
    }

    private static Rotation givenOrientation(Rig rig, int node) {
        return rig.node(node).anchor ? rig.givenPose(node).orientation() : Rotation.IDENTITY;
    }

    private static Matrix3 axesOf(NodeModel node) {
        return Algebra.fromColumns(i -> node.nominal.get(i).axis());
    }

    /** Returns a node that reads as before, with the account's wiring as its nominal one. */
    private NodeModel rewired(Rig rig, int index, Account account) {
        NodeModel node = rig.node(index);
        Rotation newFromOld = account.orientation.inverse().times(node.mount.orientation());
        IntToDoubleFunction sign = i -> Algebra.column(account.wiring, i).dot(new Vector3(1, 1, 1));
        Matrix3 axes = axesOf(node).times(account.wiring);
        NodeModel rewired = node.withNominal(i -> Subcoils.withGain(
                        Subcoils.withAxis(
                                node.nominal.get(i), Algebra.column(axes, i).times(sign.applyAsDouble(i))),
                        sign.applyAsDouble(i) * Math.abs(node.nominal.get(i).gain())))
                .shapedLike(
                        i -> newFromOld.apply(node.subcoils.get(i).axis()),
                        i -> newFromOld.apply(node.subcoils.get(i).centre()));
        if (!node.anchor && !oriented.test(index)) {
            // Its frame is its coil's, so its poses turn in the mount's place.
            return rewired.movedTo(newFromOld.apply(node.mount.position()));
        }
        return rewired.turnedTo(
                account.orientation, account.near || !node.anchor ? givenOrientation(rig, index) : account.orientation);
    }
}
