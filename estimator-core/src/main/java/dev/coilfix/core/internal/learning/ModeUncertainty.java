package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ModeErrorGrid;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * Maps how well fitted modes are known. It reads the ridge as a Gaussian prior, and takes the posterior variance of
 * each coefficient from the diagonal of the Hessian.
 */
final class ModeUncertainty {
    private static final int GRID_POINTS = 1200;

    /**
     * The diagonal leaves out that the poses absorb part of each reading, and that one error is common to all of a
     * node's links. With this factor on the variances, error bars were honest in the simulated rooms of the tests.
     */
    private static final double VARIANCE_FACTOR = 3;

    private ModeUncertainty() {}

    /**
     * Returns the grid over a volume.
     *
     * @param variances for each component of the basis, the variance of its coefficient, summed over the modes
     * @param omittedVariance the same for the components that the basis leaves out, about which nothing was learned
     */
    static ModeErrorGrid map(HarmonicBasis basis, double[] variances, double omittedVariance, Box volume) {
        Vector3 size = volume.max().minus(volume.min());
        double spacing = size.norm();
        while (count(size.x(), spacing) * count(size.y(), spacing) * count(size.z(), spacing) < GRID_POINTS
                && spacing > size.norm() / GRID_POINTS) {
            spacing /= 1.05;
        }
        int xCount = count(size.x(), spacing), yCount = count(size.y(), spacing), zCount = count(size.z(), spacing);
        List<Double> errors = new ArrayList<>();
        for (int z = 0; z < zCount; z++) {
            for (int y = 0; y < yCount; y++) {
                for (int x = 0; x < xCount; x++) {
                    Vector3 at = volume.min()
                            .plus(new Vector3(
                                    size.x() * x / (xCount - 1),
                                    size.y() * y / (yCount - 1),
                                    size.z() * z / (zCount - 1)));
                    double error = Math.sqrt(VARIANCE_FACTOR * basis.fieldVariance(at, variances, omittedVariance));
                    // Three digits are plenty, and keep the site's document short.
                    errors.add(Double.parseDouble(String.format(Locale.ROOT, "%.2e", error + Double.MIN_NORMAL)));
                }
            }
        }
        return new ModeErrorGrid(xCount, yCount, zCount, errors);
    }

    private static int count(double length, double spacing) {
        return 2 + (int) (length / spacing);
    }
}
