package dev.coilfix.core.internal.learning;

import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.PoseError;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * Fits the imaginary part of each plane's and each mode's factor, by linear least squares. Without them, the
 * conductors' resistance would be mistaken for a phase error of the coils.
 */
public final class QuadratureFit {
    /** The prior standard deviation of an imaginary part. */
    private static final double PRIOR_SIGMA = 0.3;

    private final LinkSet links;
    private final Environment inPhase;

    /** The entries for a unit imaginary part of each plane, and then of each mode. */
    private final double[][] columns;

    public QuadratureFit(LinkSet links, Environment inPhase) {
        this.links = links;
        this.inPhase = inPhase;
        int count = inPhase.planes().size() + inPhase.modes().size();
        columns = IntStream.range(0, count).mapToObj(this::column).toArray(double[][]::new);
    }

    private double[] column(int index) {
        int planes = inPhase.planes().size();
        if (index >= planes) {
            CurrentMode mode =
                    new CurrentMode(1, 0, inPhase.modes().get(index - planes).strengths());
            return links.predictRoughly(new EnvironmentModel(
                    new Environment(
                            List.of(), inPhase.sources(), List.of(mode), null, inPhase.surveyed(), PoseError.NONE),
                    links.positions()));
        }
        Environment one =
                Environment.ofPlanes(withQuadrature(i -> i == index ? 1 : 0).planes());
        return links.predictRoughly(new EnvironmentModel(one, List.of()).quadrature());
    }

    /** Returns the environment that best explains the quadrature parts of the links' entries. */
    public Environment fit(double[] quadrature) {
        DMatrixRMaj normal = new DMatrixRMaj(columns.length, columns.length),
                right = new DMatrixRMaj(columns.length, 1);
        for (int i = 0; i < columns.length; i++) {
            right.set(i, Vectors.dot(columns[i], quadrature));
            for (int j = 0; j <= i; j++) {
                double product = Vectors.dot(columns[i], columns[j]) + (i == j ? Math.pow(PRIOR_SIGMA, -2) : 0);
                normal.set(i, j, product);
                normal.set(j, i, product);
            }
        }
        DMatrixRMaj factors = new DMatrixRMaj(columns.length, 1);
        boolean solved =
                CommonOps_DDRM.solve(normal, right, factors) && Double.isFinite(CommonOps_DDRM.elementSum(factors));
        return withQuadrature(i -> solved ? Math.max(-1, Math.min(1, factors.get(i))) : 0);
    }

    private Environment withQuadrature(IntToDoubleFunction factor) {
        List<ConductingPlane> planes = new ArrayList<>();
        List<CurrentMode> modes = new ArrayList<>();
        for (ConductingPlane plane : inPhase.planes()) {
            planes.add(new ConductingPlane(
                    plane.point(), plane.normal(), plane.factor(), factor.applyAsDouble(planes.size())));
        }
        for (CurrentMode mode : inPhase.modes()) {
            modes.add(new CurrentMode(
                    mode.factor(), factor.applyAsDouble(planes.size() + modes.size()), mode.strengths()));
        }
        return new Environment(
                planes, inPhase.sources(), modes, inPhase.modeErrors(), inPhase.surveyed(), inPhase.uncorrectedError());
    }
}
