package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * The residuals of one link's readings over many frames. It has a series for the signal and for the quadrature
 * component of each entry.
 */
final class LinkResiduals {
    private static final int SERIES = 18;

    private static final double SIGNIFICANT_SIGMAS = 5;
    private static final int MIN_VALUES = 8;

    final List<CalibrationReading> readings = new ArrayList<>();

    /** For each reading, its value in each series, or NaN if the entry was not measured. */
    private final List<double[]> residuals = new ArrayList<>();

    /** Collects the residuals of every link that has a fitted node, at the frames' present poses. */
    static Map<List<String>, LinkResiduals> byLink(NetworkParameters parameters, List<CalibrationFrame> frames) {
        Map<List<String>, LinkResiduals> byLink = new LinkedHashMap<>();
        for (CalibrationFrame frame : frames) {
            IntFunction<CoilInSiteFrame> coils = CoilInSiteFrame.allAt(parameters, frame.poses());
            for (CalibrationReading reading : frame.locatedReadings()) {
                if (parameters.isFitted(reading)) {
                    CoilInSiteFrame tx = coils.apply(reading.tx), rx = coils.apply(reading.rx);
                    byLink.computeIfAbsent(reading.ids(), ids -> new LinkResiduals())
                            .add(
                                    reading,
                                    reading.signal.minus(ChannelEntryModel.matrix(tx, rx)),
                                    reading.quadrature(parameters).minus(rx.quadratureFrom(tx)));
                }
            }
        }
        return byLink;
    }

    private void add(CalibrationReading reading, Matrix3 inPhase, Matrix3 quadrature) {
        double[] values = new double[SERIES];
        Arrays.setAll(
                values,
                i -> reading.link.measured().contains(i % 9 / 3, i % 3)
                        ? (i < 9 ? inPhase : quadrature).get(i % 9 / 3, i % 3)
                        : Double.NaN);
        readings.add(reading);
        residuals.add(values);
    }

    private double[] series(int index) {
        return residuals.stream()
                .mapToDouble(values -> values[index])
                .filter(Double::isFinite)
                .toArray();
    }

    /** Returns the median of each series, or zero where there are too few values. */
    double[] medians() {
        return IntStream.range(0, SERIES)
                .mapToObj(this::series)
                .mapToDouble(values -> values.length < MIN_VALUES ? 0 : SummaryStatistics.median(Arrays.stream(values)))
                .toArray();
    }

    /**
     * Returns the medians as complex entries. The poses absorb part of an offset, so the signal's medians are
     * multiplied by a factor.
     */
    Link mediansAsEntries(NetworkParameters parameters, double signalFactor) {
        double[] medians = medians();
        return readings.get(0)
                .fromComponents(
                        Matrix3.of((row, column) -> signalFactor * medians[3 * row + column]),
                        Matrix3.of((row, column) -> medians[9 + 3 * row + column]),
                        parameters);
    }

    /** Returns the entries that any reading has. */
    EntrySet measured() {
        return readings.stream().map(reading -> reading.link.measured()).reduce(EntrySet.NONE, EntrySet::union);
    }

    /** Returns whether an offset with the given squared norm is clearly larger than chance makes the medians. */
    boolean isSignificant(double squaredNorm) {
        double variance = 0, squaredVariance = 0;
        for (int index = 0; index < SERIES; index++) {
            double[] values = series(index);
            if (values.length >= MIN_VALUES) {
                double own = Math.pow(SummaryStatistics.errorOfMedian(values), 2);
                variance += own;
                squaredVariance += own * own;
            }
        }
        return variance > 0 && squaredNorm > variance + SIGNIFICANT_SIGMAS * Math.sqrt(2 * squaredVariance);
    }

    /** Returns the cost of the residuals under the Cauchy loss, after one value is subtracted from each series. */
    double costWithout(double[] subtracted) {
        double cost = 0;
        for (int i = 0; i < readings.size(); i++) {
            for (int index = 0; index < SERIES; index++) {
                double error = residuals.get(i)[index] - subtracted[index];
                cost += Double.isFinite(error) ? Math.log1p(readings.get(i).weight * error * error) : 0;
            }
        }
        return cost;
    }
}
