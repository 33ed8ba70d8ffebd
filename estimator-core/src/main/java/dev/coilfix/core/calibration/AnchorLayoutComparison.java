package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Finds the exchanges of anchors under which a site's description agrees with a calibration's result.
 *
 * <p>A self-survey finds the layout only up to a rigid motion and an inversion of all positions through a point, which
 * changes no reading. Both are therefore tried for each hypothesis. In a symmetric layout an exchange amounts to such
 * an inversion, and then only the given orientations reveal it.
 */
final class AnchorLayoutComparison {
    /** The assumed error of each coordinate of a given position. */
    private static final double GIVEN_SIGMA_M = 0.05;

    private static final double ORIENTATION_TOLERANCE_RAD = Math.toRadians(30);

    // These are in units of chi-square. An exchange needs the evidence of two orientations, or as much from positions.
    private static final double WRONG_ORIENTATION_COST = 10;
    private static final double MIN_COST_FALL = 16;

    /** An exchange explains the result only if it brings both anchors this close to their given positions. */
    private static final double MAX_MISFIT_M = 0.25;

    /** Orientations only break ties in the alignment, such as the rotation about a line of anchors. */
    private static final double ORIENTATION_WEIGHT = 0.003;

    private final boolean selfSurvey;
    private final List<String> ids;
    private final List<Pose> given = new ArrayList<>();
    private final List<Vector3> fitted = new ArrayList<>();

    /**
     * Each anchor's orientation if it is wired as the site says. It is empty if its subcoils' axes are not independent.
     */
    private final List<Optional<Matrix3>> orientations = new ArrayList<>();

    /** How far each anchor is from the pose that a hypothesis gives it. */
    private record Misfit(double distanceM, boolean turned) {
        double cost() {
            return Math.pow(distanceM / GIVEN_SIGMA_M, 2) + (turned ? WRONG_ORIENTATION_COST : 0);
        }
    }

    private AnchorLayoutComparison(Network site, Calibration result) {
        selfSurvey = result.method() == Calibration.Method.SELF_SURVEY;
        ids = result.anchors().stream().map(Calibration.AnchorMove::id).toList();
        for (Calibration.AnchorMove move : result.anchors()) {
            given.add(requireNonNull(site.anchors().get(move.id())));
            fitted.add(move.pose().position());
            // Reversing all three subcoils is only a shift of phase, so the overall sign is free.
            orientations.add(Matrix3Algebra.withUnitDeterminant(directions(site.coil(move.id())))
                    .inverse()
                    .map(inverse -> move.pose()
                            .orientation()
                            .matrix()
                            .times(Matrix3Algebra.withUnitDeterminant(
                                    directions(result.network().coil(move.id()))))
                            .times(inverse))
                    .filter(Matrix3::isFinite));
        }
    }

    private static Matrix3 directions(Coil coil) {
        return Matrix3Algebra.fromColumns(
                i -> coil.subcoils().get(i).axis().times(coil.subcoils().get(i).gain() < 0 ? -1 : 1));
    }

    static List<AnchorExchange> findExchanges(Network site, Calibration result) {
        return result.anchors().size() < 2 ? List.of() : new AnchorLayoutComparison(site, result).search();
    }

    private List<AnchorExchange> search() {
        int[] places = IntStream.range(0, ids.size()).toArray();
        List<Misfit> before = misfits(places);
        List<AnchorExchange> found = AnchorExchange.greedySearch(
                ids,
                AnchorExchange.suspects(ids.size(), anchor -> before.get(anchor).cost()),
                places,
                each -> cost(misfits(each)),
                (from, to) -> from - to > MIN_COST_FALL);
        List<Misfit> after = misfits(places);
        boolean closer = squaredDistance(after) < squaredDistance(before) / 3
                && squaredDistance(before) - squaredDistance(after) > MIN_COST_FALL * GIVEN_SIGMA_M * GIVEN_SIGMA_M;
        boolean oriented = 4 * after.stream().filter(Misfit::turned).count() <= ids.size();
        boolean placed = IntStream.range(0, places.length)
                .allMatch(anchor -> places[anchor] == anchor || after.get(anchor).distanceM < MAX_MISFIT_M);
        // In a large site, the small errors of the other anchors outweigh those of the exchanged ones.
        boolean muchCloser = IntStream.range(0, places.length)
                .allMatch(anchor -> places[anchor] == anchor || before.get(anchor).distanceM > 2 * MAX_MISFIT_M);
        return placed && (closer || muchCloser || oriented) ? found : List.of();
    }

    private static double cost(List<Misfit> misfits) {
        return misfits.stream().mapToDouble(Misfit::cost).sum();
    }

    private static double squaredDistance(List<Misfit> misfits) {
        return misfits.stream()
                .mapToDouble(misfit -> misfit.distanceM * misfit.distanceM)
                .sum();
    }

    private List<Misfit> misfits(int[] places) {
        List<Pose> targets = Arrays.stream(places).mapToObj(given::get).toList();
        return selfSurvey
                ? Collections.min(
                        List.of(aligned(targets, 1), aligned(targets, -1)),
                        Comparator.comparingDouble(AnchorLayoutComparison::cost))
                : misfits(targets, fitted::get, Matrix3.IDENTITY);
    }

    /**
     * Aligns the fitted layout with the targets by the Kabsch algorithm, after inverting it if the sign is negative.
     */
    private List<Misfit> aligned(List<Pose> targets, int sign) {
        Vector3 from = Matrix3Algebra.mean(fitted),
                to = Matrix3Algebra.mean(targets.stream().map(Pose::position).toList());
        double size = fitted.stream()
                .mapToDouble(position -> Math.pow(position.distanceTo(from), 2))
                .average()
                .orElseThrow();
        Matrix3 sum = Matrix3.ZERO;
        for (int i = 0; i < targets.size(); i++) {
            sum = sum.plus(Matrix3.outer(
                            targets.get(i).position().minus(to),
                            fitted.get(i).minus(from).times(sign)))
                    .plus(targets.get(i)
                            .orientation()
                            .matrix()
                            .times(orientations.get(i).orElse(Matrix3.ZERO).transposed())
                            .times(ORIENTATION_WEIGHT * size));
        }
        Matrix3 rotation = Matrix3Algebra.nearestRotation(sum);
        return misfits(
                targets, i -> to.plus(rotation.times(fitted.get(i).minus(from).times(sign))), rotation);
    }

    private List<Misfit> misfits(List<Pose> targets, IntFunction<Vector3> position, Matrix3 rotation) {
        return IntStream.range(0, targets.size())
                .mapToObj(i -> {
                    Matrix3 target = targets.get(i).orientation().matrix();
                    double trace = target.transposed()
                            .times(rotation)
                            .times(orientations.get(i).orElse(Matrix3.ZERO))
                            .trace();
                    return new Misfit(
                            position.apply(i).distanceTo(targets.get(i).position()),
                            trace < 1 + 2 * Math.cos(ORIENTATION_TOLERANCE_RAD));
                })
                .toList();
    }
}
