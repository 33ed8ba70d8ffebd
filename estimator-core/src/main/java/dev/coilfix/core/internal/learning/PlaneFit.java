package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.ConductingPlane;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * A {@link DistortionProblem} linearised about some conducting planes, with the planes' parameters eliminated too. Each
 * plane has four: its distance, two tilts and its factor. A site's axes are seldom level to better than a degree, which
 * is why even a floor needs the tilts.
 */
public final class PlaneFit {
    private static final int PARAMETERS = 4;

    /**
     * A prior on each parameter's step, which keeps a plane that the frames hardly show from wandering off: metres,
     * radians twice, and the factor.
     */
    private static final double[] STEP_SIGMAS = {0.2, 0.1, 0.1, 0.3};

    private static final double FINITE_DIFFERENCE = 1e-5;
    private static final int MAX_STEPS = 12;
    private static final int MAX_HALVINGS = 4;

    /** The fit stops when a step would lower the cost by less than this fraction. */
    private static final double TOLERANCE = 1e-3;

    /** No coil can be closer to a plane than this. */
    private static final double MIN_HEIGHT_M = 0.01;

    /**
     * Each side of the room has only one plane, so two normals must differ by this angle. Nearly equal planes with
     * opposite factors could otherwise imitate a cabinet.
     */
    private static final double MIN_ANGLE_RAD = Math.toRadians(40);

    static final double MAX_FACTOR = 1.2;

    final List<ConductingPlane> planes;

    /** The entries that the planes cause in the training links. */
    final double[] entries;

    private final DistortionProblem problem;
    private final Vector3 middle;

    /** The derivative of the entries with respect to each parameter, and its projection. */
    private final double[][] columns, projectedColumns;

    private final DMatrixRMaj covariance;

    PlaneFit(DistortionProblem problem, List<ConductingPlane> planes) {
        this.problem = problem;
        this.planes = planes;
        LinkSet links = problem.trainingLinks();
        middle = Matrix3Algebra.mean(links.positions());
        entries = links.predict(planes);
        int count = PARAMETERS * planes.size();
        double[] rough = links.predictRoughly(planes);
        columns = new double[count][];
        for (int i = 0; i < count; i++) {
            double[] step = new double[count];
            step[i] = FINITE_DIFFERENCE;
            columns[i] =
                    Vectors.times(Vectors.plus(links.predictRoughly(stepped(step)), -1, rough), 1 / FINITE_DIFFERENCE);
        }
        projectedColumns = Arrays.stream(columns).map(problem::project).toArray(double[][]::new);
        covariance = new DMatrixRMaj(count, count);
        for (int i = 0; i < count; i++) {
            for (int j = 0; j < count; j++) {
                covariance.set(
                        i,
                        j,
                        Vectors.dot(columns[i], projectedColumns[j])
                                + (i == j ? Math.pow(STEP_SIGMAS[i % PARAMETERS], -2) : 0));
            }
        }
        if (count > 0) {
            CommonOps_DDRM.invert(covariance);
        }
    }

    /** Returns the misfit when some further distortion is added, and the planes are adjusted to it to first order. */
    DistortionProblem.Misfit misfit(double[] others) {
        DistortionProblem.Misfit fixed = problem.misfit(Vectors.plus(entries, 1, others));
        double[] gradient = gradient(fixed), step = step(gradient), residuals = fixed.residuals();
        for (int i = 0; i < step.length; i++) {
            Vectors.addTo(residuals, -step[i], projectedColumns[i]);
        }
        return new DistortionProblem.Misfit(fixed.cost() - Vectors.dot(gradient, step), residuals);
    }

    /** Fits the planes by Gauss-Newton steps while some further distortion is held, and linearises about the result. */
    PlaneFit refined(double[] others) {
        PlaneFit fit = this;
        for (int steps = 0; steps < MAX_STEPS; steps++) {
            List<ConductingPlane> better = fit.improved(others).orElse(null);
            if (better == null) {
                break;
            }
            fit = new PlaneFit(problem, better);
        }
        return fit;
    }

    private Optional<List<ConductingPlane>> improved(double[] others) {
        DistortionProblem.Misfit before = problem.misfit(Vectors.plus(entries, 1, others));
        double[] gradient = gradient(before), step = step(gradient);
        if (!(Vectors.dot(gradient, step) > 1 + TOLERANCE * before.cost())) {
            return Optional.empty();
        }
        LinkSet links = problem.trainingLinks();
        return IntStream.rangeClosed(0, MAX_HALVINGS)
                .mapToObj(halvings -> stepped(Vectors.times(step, Math.pow(0.5, halvings))))
                .filter(moved -> IntStream.range(0, moved.size())
                        .allMatch(i -> isClearOf(moved.get(i), links.positions())
                                && isSideFree(moved.get(i).normal(), moved.subList(0, i))))
                .filter(moved -> problem.misfit(Vectors.plus(links.predict(moved), 1, others))
                                .cost()
                        < before.cost())
                .findFirst();
    }

    static boolean isClearOf(ConductingPlane plane, List<Vector3> positions) {
        return positions.stream().allMatch(position -> plane.heightOf(position) > MIN_HEIGHT_M);
    }

    /** Returns whether a plane with a normal would be on a side of the room that none of the others is on. */
    public static boolean isSideFree(Vector3 normal, List<ConductingPlane> others) {
        return others.stream().allMatch(other -> other.normal().dot(normal) < Math.cos(MIN_ANGLE_RAD));
    }

    private double[] gradient(DistortionProblem.Misfit misfit) {
        return Arrays.stream(columns)
                .mapToDouble(column -> Vectors.dot(column, misfit.residuals()))
                .toArray();
    }

    private double[] step(double[] gradient) {
        return gradient.length == 0 ? gradient : CommonOps_DDRM.mult(covariance, new DMatrixRMaj(gradient), null).data;
    }

    /** Each plane tilts about its point nearest to the middle of the coils, so that a tilt does not also shift it. */
    private List<ConductingPlane> stepped(double[] step) {
        return IntStream.range(0, planes.size())
                .mapToObj(i -> {
                    ConductingPlane plane = planes.get(i);
                    Vector3 normal = plane.normal(), u = normal.perpendicular(), v = normal.cross(u);
                    int at = PARAMETERS * i;
                    return new ConductingPlane(
                            middle.minus(normal.times(plane.heightOf(middle) + step[at])),
                            normal.plus(u.times(step[at + 1])).plus(v.times(step[at + 2])),
                            plane.factor() + step[at + 3],
                            plane.quadratureFactor());
                })
                .toList();
    }
}
