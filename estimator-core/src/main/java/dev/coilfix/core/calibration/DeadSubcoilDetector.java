package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;

/**
 * Detects dead or shorted subcoils, which carry only noise, crosstalk or a copy of another subcoil's signal. It needs
 * no poses, so it runs before any fit.
 */
final class DeadSubcoilDetector {
    private static final int MIN_READINGS = 5;

    // Mean entry energies, as multiples of the noise's. A dead subcoil stays below the first, and only readings above
    // the second are examined.
    private static final double MAX_DEAD_SNR = 3;
    private static final double MIN_STRONG_SNR = 30;

    /** Two signals are duplicates above this cosine. For subcoils at right angles the cosine never exceeds 0.6. */
    private static final double MIN_DUPLICATE_COSINE = 0.98;

    /** A subcoil is weak below this fraction of the other two's mean signal. Geometry alone gives at least 0.6. */
    private static final double MAX_WEAK_SIGNAL_RATIO = 0.3;

    /** The determinant's sign counts as constant if its mean is at least this in size, which allows for outliers. */
    private static final double MIN_SIGN_CONSISTENCY = 0.7;

    private DeadSubcoilDetector() {}

    /** Returns a description of each dead subcoil of a node, by subcoil index, worded to follow "its x coil". */
    static Map<Integer, String> detect(CalibrationDataset data, int node) {
        Map<Integer, String> faults = new TreeMap<>();
        for (boolean transmitting : List.of(true, false)) {
            List<CalibrationReading> strong = CalibrationDataset.readings(data.frames)
                    .filter(reading -> (transmitting ? reading.tx : reading.rx) == node
                            && reading.energy()
                                    > reading.entryCount() * MIN_STRONG_SNR * 2 * data.noise.noiseVariance(reading))
                    .toList();
            // Crosstalk and shorts show only in how the three subcoils of both ends relate to each other.
            List<CalibrationReading> complete =
                    strong.stream().filter(CalibrationReading::isComplete).toList();
            for (int i = 0; i < 3; i++) {
                if (showsOnlyNoise(data, strong, node, i)) {
                    faults.put(i, "is dead: it shows only noise");
                } else if (complete.size() >= MIN_READINGS
                        && isWeak(complete, node, i)
                        && determinantSignVaries(complete)) {
                    faults.put(i, "is dead: it shows only noise and crosstalk");
                }
            }
            for (int i = 0; i < 3 && complete.size() >= MIN_READINGS && faults.isEmpty(); i++) {
                if (carrySameSignal(complete, node, i, (i + 1) % 3)) {
                    faults.put(
                            (i + 1) % 3,
                            "is dead or shorted: it shows only the signal of its " + Matrix3Algebra.AXIS_NAMES.get(i)
                                    + " coil");
                }
            }
        }
        return faults;
    }

    private static boolean showsOnlyNoise(
            CalibrationDataset data, List<CalibrationReading> readings, int node, int subcoil) {
        EntrySet column = EntrySet.of((row, each) -> each == subcoil);
        double[] energies = readings.stream()
                .filter(reading -> reading.uses(node, subcoil))
                .mapToDouble(reading -> {
                    Link part = reading.link.restrictedTo(reading.tx == node ? column : column.transposed());
                    return (part.re().squaredNorm() + part.im().squaredNorm())
                            / (part.measured().size() * 2 * data.noise.noiseVariance(reading));
                })
                .toArray();
        return energies.length >= MIN_READINGS
                && SummaryStatistics.quantile(Arrays.stream(energies), 0.9) < MAX_DEAD_SNR;
    }

    private static boolean isWeak(List<CalibrationReading> readings, int node, int subcoil) {
        IntToDoubleFunction size = i -> SummaryStatistics.median(readings.stream()
                .mapToDouble(reading ->
                        Matrix3Algebra.column(reading.signalFrom(node), i % 3).norm()));
        return size.applyAsDouble(subcoil)
                < MAX_WEAK_SIGNAL_RATIO * (size.applyAsDouble(subcoil + 1) + size.applyAsDouble(subcoil + 2)) / 2;
    }

    /** Between working coils the determinant has the same sign at every pose, however weak one subcoil is. */
    private static boolean determinantSignVaries(List<CalibrationReading> readings) {
        Map<List<Integer>, List<CalibrationReading>> byLink =
                readings.stream().collect(Collectors.groupingBy(CalibrationReading::linkKey));
        return byLink.values().stream()
                .allMatch(series -> Math.abs(series.stream()
                                .mapToDouble(reading -> Math.signum(Matrix3Algebra.determinant(reading.signal)))
                                .average()
                                .orElseThrow())
                        < MIN_SIGN_CONSISTENCY);
    }

    private static boolean carrySameSignal(List<CalibrationReading> readings, int node, int one, int other) {
        DoubleStream cosines = readings.stream().mapToDouble(reading -> {
            // Normalise by the other node's subcoils, because one dominant subcoil there would make any two signals
            // look alike.
            Matrix3 byOtherEnd = reading.signalFrom(node).transposed();
            Matrix3 normalised = byOtherEnd
                    .times(Matrix3Algebra.diagonal(
                            i -> 1 / Matrix3Algebra.column(byOtherEnd, i).norm()))
                    .transposed();
            Vector3 a = Matrix3Algebra.column(normalised, one), b = Matrix3Algebra.column(normalised, other);
            return Math.abs(a.dot(b)) / (a.norm() * b.norm());
        });
        return SummaryStatistics.quantile(cosines, 0.25) > MIN_DUPLICATE_COSINE;
    }
}
