package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.List;
import java.util.stream.DoubleStream;

/** Improves an anchor's rough position from the ranges that its readings give, which need no gain or orientation. */
final class RangeFit {
    private static final int STEPS = 30;
    private static final double GIVEN_SIGMA_M = 0.1;

    /** Off-centre subcoils bend all ranges alike, so their mean is never better than this share. */
    private static final double LEAST_SIGMA = 0.01;

    private static final double WILD = 0.1;

    private RangeFit() {}

    static Vector3 position(List<Sighting> sightings, Vector3 given) {
        Vector3 position = given;
        for (int step = 0; step < STEPS; step++) {
            double constant = Statistics.median(misfits(sightings, position));
            double wild = Math.max(
                    WILD,
                    2 * Statistics.median(misfits(sightings, position).map(misfit -> Math.abs(misfit - constant))));
            Equations equations = new Equations(4);
            for (Sighting sighting : sightings) {
                Vector3 away = position.minus(sighting.position());
                double error = misfit(sighting, position) - constant;
                for (int i = 0; i < 3; i++) {
                    equations.slope(i, Algebra.component(away, i) / away.dot(away));
                }
                equations.slope(3, 1);
                equations.endRow(
                        error,
                        1
                                / (sightings.size()
                                        * LEAST_SIGMA
                                        * LEAST_SIGMA
                                        * Math.pow(1 + Math.pow(error / wild, 2), 2)));
            }
            for (int i = 0; i < 3; i++) {
                equations.slope(i, 1);
                equations.endRow(Algebra.component(given.minus(position), i), 1 / (GIVEN_SIGMA_M * GIVEN_SIGMA_M));
            }
            Vector3 shift = equations
                    .solve(0, 0)
                    .map(found -> Algebra.vectorAt(found, 0))
                    .orElse(Vector3.ZERO);
            position = position.plus(shift.times(Math.min(0.5, GIVEN_SIGMA_M / (shift.norm() + Double.MIN_NORMAL))));
        }
        return position;
    }

    /** Returns the cube root of the product of both ends' determinants, in units in which coaxial dipoles give 1. */
    static double gain(List<Sighting> sightings, Vector3 position) {
        return Statistics.median(sightings.stream()
                .mapToDouble(each -> Math.cbrt(4 * Algebra.determinant(each.signal()))
                        * Math.pow(each.position().distanceTo(position), 3)));
    }

    private static DoubleStream misfits(List<Sighting> sightings, Vector3 position) {
        return sightings.stream().mapToDouble(sighting -> misfit(sighting, position));
    }

    private static double misfit(Sighting sighting, Vector3 position) {
        return Sighting.logRange(sighting.signal())
                - Math.log(sighting.position().distanceTo(position));
    }
}
