package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** Finds subcoils that give no signal of their own. It needs no geometry, so it runs before any fit. */
final class BrokenSubcoils {
    private static final int LEAST_READINGS = 5;

    // An entry's energy, in units of what noise gives it, that a dead subcoil stays under and a loud reading clears.
    private static final double DEAD = 3;
    private static final double LOUD = 30;

    /** The signals of two subcoils at right angles never have a cosine above 0.6. */
    private static final double SAME_SIGNAL = 0.98;

    /** A subcoil is faint below this share of its fellows' mean signal. Geometry alone gives no less than 0.6. */
    private static final double FAINT = 0.3;

    /** The mean of a sign that stays the same but for a few wild readings. */
    private static final double ONE_SIDED = 0.7;

    private BrokenSubcoils() {}

    /** Returns what is wrong with each of a node's broken subcoils, in words that follow "its x coil". */
    static Map<Integer, String> of(Dataset data, int node) {
        Map<Integer, String> faults = new TreeMap<>();
        for (boolean transmitting : List.of(true, false)) {
            List<Reading> loud = Dataset.readings(data.samples)
                    .filter(reading -> (transmitting ? reading.tx : reading.rx) == node
                            && reading.energy() > 9 * LOUD * 2 * data.noise.noiseVariance(reading))
                    .toList();
            for (int i = 0; i < 3 && loud.size() >= LEAST_READINGS; i++) {
                if (isDead(data, loud, transmitting, i)) {
                    faults.put(i, "is dead: it shows only noise");
                } else if (isFaint(loud, node, i) && hasNoHandedness(loud)) {
                    faults.put(i, "is dead: it shows only noise and crosstalk");
                }
            }
            for (int i = 0; i < 3 && loud.size() >= LEAST_READINGS && faults.isEmpty(); i++) {
                if (areAlike(loud, node, i, (i + 1) % 3)) {
                    faults.put(
                            (i + 1) % 3,
                            "is dead or shorted: it shows only the signal of its " + Algebra.AXIS_NAMES.get(i)
                                    + " coil");
                }
            }
        }
        return faults;
    }

    private static boolean isDead(Dataset data, List<Reading> readings, boolean transmitting, int subcoil) {
        DoubleStream energies = readings.stream()
                .mapToDouble(reading -> Stream.of(reading.link.re(), reading.link.im())
                                .mapToDouble(part -> Math.pow(
                                        Algebra.column(transmitting ? part : part.transposed(), subcoil)
                                                .norm(),
                                        2))
                                .sum()
                        / (3 * 2 * data.noise.noiseVariance(reading)));
        return Statistics.quantile(energies, 0.9) < DEAD;
    }

    private static boolean isFaint(List<Reading> readings, int node, int subcoil) {
        IntToDoubleFunction size = i -> Statistics.median(readings.stream()
                .mapToDouble(reading ->
                        Algebra.column(reading.signalFrom(node), i % 3).norm()));
        return size.applyAsDouble(subcoil)
                < FAINT * (size.applyAsDouble(subcoil + 1) + size.applyAsDouble(subcoil + 2)) / 2;
    }

    /** Between live coils the determinant keeps its sign at every pose, however weak one of them is. */
    private static boolean hasNoHandedness(List<Reading> readings) {
        Map<List<Integer>, List<Reading>> byEnds = readings.stream().collect(Collectors.groupingBy(Reading::ends));
        return byEnds.values().stream()
                .allMatch(series -> Math.abs(series.stream()
                                .mapToDouble(reading -> Math.signum(Algebra.determinant(reading.signal)))
                                .average()
                                .orElseThrow())
                        < ONE_SIDED);
    }

    private static boolean areAlike(List<Reading> readings, int node, int one, int other) {
        DoubleStream cosines = readings.stream().mapToDouble(reading -> {
            // One subcoil far louder than its fellows at the other end would make any two signals look alike.
            Matrix3 byOtherEnd = reading.signalFrom(node).transposed();
            Matrix3 even = byOtherEnd
                    .times(Algebra.diagonal(
                            i -> 1 / Algebra.column(byOtherEnd, i).norm()))
                    .transposed();
            Vector3 a = Algebra.column(even, one), b = Algebra.column(even, other);
            return Math.abs(a.dot(b)) / (a.norm() * b.norm());
        });
        return Statistics.quantile(cosines, 0.25) > SAME_SIGNAL;
    }
}
