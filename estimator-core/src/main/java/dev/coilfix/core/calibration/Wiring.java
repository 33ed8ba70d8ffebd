package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.network.Subcoil;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells a turned node from a miswired one. Reversing or swapping subcoils reads exactly like some turn, with or without
 * a change of sign, and a change of sign on every link reads like half a turn of phase. Of all these equal accounts it
 * takes the one that asks for the least.
 */
final class Wiring {
    /** An orientation within this of the given one shows that the given one was meant. */
    private static final double NEAR_RAD = Math.toRadians(30);

    // What each departure from the site costs. A single fault that can be named costs 1.
    private static final double TURNED = 0.6;
    private static final double TWO_REVERSED = 0.55;
    private static final double UNNAMED_FAULT = 1.2;
    private static final double OPPOSITE_PHASE = 1.5;

    private static final Matrix3 Z_REVERSED = Algebra.diagonal(i -> i < 2 ? 1 : -1);

    final Rig rig;
    final List<String> faults = new ArrayList<>();

    /**
     * One account of a node.
     *
     * @param wiring its column i is the nominal subcoil that channel i is connected to, negated if backwards
     */
    private record Account(
            Matrix3 wiring,
            Rotation orientation,
            boolean near,
            double cost,
            @Nullable String fault) {}

    /** Takes the nodes as fitted, and which agents have known orientations. */
    Wiring(Rig fitted, IntPredicate oriented) {
        Rig best = fitted;
        double leastCost = Double.POSITIVE_INFINITY;
        for (int signs = 0; signs < 4; signs++) {
            Rig flipped = flipped(fitted, signs / 2 == 1, signs % 2 == 1);
            double cost = phaseCost(flipped)
                    + flipped.indices()
                            .mapToDouble(node -> account(flipped, node, oriented).cost)
                            .sum();
            if (cost < leastCost) {
                leastCost = cost;
                best = flipped;
            }
        }
        Rig chosen = best;
        List<Account> accounts = chosen.indices()
                .mapToObj(node -> account(chosen, node, oriented))
                .toList();
        accounts.stream().map(Account::fault).filter(Objects::nonNull).forEach(faults::add);
        rig = chosen.with(node -> rewired(chosen, node, accounts.get(node), oriented.test(node)));
    }

    private static Rig flipped(Rig rig, boolean anchors, boolean agents) {
        return rig.with(index -> {
            NodeModel node = rig.node(index);
            double sign = (node.anchor ? anchors : agents) ? -1 : 1,
                    phase = node.anchor && anchors != agents ? Math.PI : 0;
            return node.withNominal(i -> {
                Subcoil subcoil = node.nominal.get(i);
                // A direction that was never heard keeps its phase.
                double tx = subcoil.txPhaseRad() + (rig.transmits(index) ? phase : 0),
                        rx = subcoil.rxPhaseRad() + (rig.receives(index) ? phase : 0);
                return Subcoils.withPhases(Subcoils.withGain(subcoil, sign * subcoil.gain()), tx, rx);
            });
        });
    }

    private static double phaseCost(Rig rig) {
        return rig.anchors()
                .boxed()
                .flatMapToDouble(index -> IntStream.range(0, 3).mapToDouble(i -> {
                    Subcoil found = rig.node(index).nominal.get(i),
                            given = rig.node(index).given.subcoils().get(i);
                    double change = rig.transmits(index)
                            ? found.txPhaseRad() - given.txPhaseRad()
                            : found.rxPhaseRad() - given.rxPhaseRad();
                    return OPPOSITE_PHASE * (1 - Math.cos(change)) / 2;
                }))
                .average()
                .orElseThrow();
    }

    private static Account account(Rig rig, int index, IntPredicate oriented) {
        NodeModel node = rig.node(index);
        Matrix3 found = node.mount
                .orientation()
                .matrix()
                .times(Algebra.fromColumns(i -> node.subcoils
                        .get(i)
                        .axis()
                        .times(Math.signum(node.subcoils.get(i).gain()))));
        Matrix3 nominal = axesOf(node);
        boolean leftHanded = Algebra.determinant(found) * Algebra.determinant(nominal) < 0;
        Function<Matrix3, Rotation> orientationFor = wiring ->
                Rotation.fromMatrix(Algebra.nearestRotation(found.times(Algebra.inverse(nominal.times(wiring)))));
        if (node.anchor || oriented.test(index)) {
            Rotation given = givenOrientation(rig, index);
            for (Pattern pattern : Pattern.ALL) {
                Rotation orientation = orientationFor.apply(pattern.wiring);
                // Half a turn of a lone node is far likelier to be its mounting than two faults.
                boolean plausible = pattern.cost != TWO_REVERSED
                        || (node.anchor && rig.anchors().count() > 1);
                if (plausible
                        && (Algebra.determinant(pattern.wiring) < 0) == leftHanded
                        && orientation.angleTo(given) < NEAR_RAD) {
                    return new Account(
                            pattern.wiring,
                            orientation,
                            true,
                            pattern.cost,
                            pattern.words == null ? null : node.id + "'s " + pattern.words);
                }
            }
        }
        double turned = node.anchor || oriented.test(index) ? TURNED : 0;
        if (!leftHanded) {
            return new Account(Matrix3.IDENTITY, orientationFor.apply(Matrix3.IDENTITY), false, turned, null);
        }
        // Which one to call reversed is a free choice, and one that was made before is kept.
        Matrix3 before = Algebra.diagonal(i -> node.given.subcoils().get(i).gain() < 0 ? -1 : 1);
        Matrix3 wiring = Algebra.determinant(before) < 0 ? before : Z_REVERSED;
        String whose = rig.nodes().size() == 2 ? rig.node(0).id + "'s or " + rig.node(1).id + "'s" : node.id + "'s";
        String fault = "one of " + whose + " coils is reversed, or two are swapped; which cannot be told without "
                + (node.anchor ? "its rough orientation in the site" : "references that give its orientation");
        // An anchor's orientation is only reported, but an agent's is used, so a fault that could be either's is the
        // anchor's.
        return new Account(
                wiring, orientationFor.apply(wiring), false, turned + UNNAMED_FAULT + (node.anchor ? 0 : 0.01), fault);
    }

    private static Rotation givenOrientation(Rig rig, int node) {
        return rig.node(node).anchor ? rig.givenPose(node).orientation() : Rotation.IDENTITY;
    }

    private static Matrix3 axesOf(NodeModel node) {
        return Algebra.fromColumns(i -> node.nominal.get(i).axis());
    }

    /** Returns a node that reads as before, with the account's wiring as its nominal one. */
    private static NodeModel rewired(Rig rig, int index, Account account, boolean oriented) {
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
        if (!node.anchor && !oriented) {
            // Its frame is its coil's, so its poses turn in the mount's place.
            return rewired.movedTo(newFromOld.apply(node.mount.position()));
        }
        return rewired.turnedTo(
                account.orientation, account.near || !node.anchor ? givenOrientation(rig, index) : account.orientation);
    }

    /** A way to wire three subcoils that has a name. */
    private record Pattern(
            Matrix3 wiring, double cost, @Nullable String words) {
        static final List<Pattern> ALL = all();

        private static List<Pattern> all() {
            List<Pattern> all = new ArrayList<>(List.of(
                    new Pattern(Matrix3.IDENTITY, 0, null),
                    new Pattern(
                            Matrix3.IDENTITY.times(-1), 2, "three coils are all reversed, or its signal is inverted")));
            for (int i = 0; i < 3; i++) {
                int odd = i, one = odd == 0 ? 1 : 0, other = odd == 2 ? 1 : 2;
                String two = Algebra.AXIS_NAMES.get(one) + " and " + Algebra.AXIS_NAMES.get(other) + " coils are ";
                Matrix3 reversed = Algebra.diagonal(axis -> axis == odd ? -1 : 1);
                all.add(new Pattern(reversed, 1, Algebra.AXIS_NAMES.get(odd) + " coil is reversed"));
                all.add(new Pattern(
                        reversed.times(-1),
                        TWO_REVERSED,
                        two + "both reversed, or else it is mounted half a turn about " + Algebra.AXIS_NAMES.get(odd)
                                + " from its given orientation"));
                all.add(new Pattern(
                        Algebra.fromColumns(axis -> Algebra.AXES.get(axis == odd ? odd : one + other - axis)),
                        1,
                        two + "swapped"));
            }
            return all;
        }
    }
}
