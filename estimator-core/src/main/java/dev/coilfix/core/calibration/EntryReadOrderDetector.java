package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Finds the order in which the entries of a link were read. If the agent moved, the readings fit the model best when
 * each entry is interpolated from its true time.
 */
final class EntryReadOrderDetector {
    private static final int MAX_FRAMES = 300;
    private static final int MIN_FRAMES = 12;

    /** An order must lower the frames' residuals by this many standard errors, against each of the other two. */
    private static final double MIN_SIGNIFICANCE = 3;

    private final List<List<Link>> unordered, byRows, byColumns;

    EntryReadOrderDetector(List<Observation> frames) {
        unordered = interpolatedSample(frames, EntryReadOrder.UNKNOWN);
        byRows = interpolatedSample(frames, EntryReadOrder.ROW_BY_ROW);
        byColumns = interpolatedSample(frames, EntryReadOrder.COLUMN_BY_COLUMN);
    }

    private static List<List<Link>> interpolatedSample(List<Observation> frames, EntryReadOrder order) {
        List<LinkTimeSeries.Scan> scans = LinkTimeSeries.of(frames, order).scans.stream()
                .filter(LinkTimeSeries.Scan::takesTime)
                .toList();
        return SummaryStatistics.subsample(scans, MAX_FRAMES).stream()
                .map(scan -> scan.samples().stream()
                        .map(sample -> {
                            LinkSample.Estimate estimate = sample.interpolatedAt((scan.startS() + scan.endS()) / 2);
                            return sample.toLink(estimate.re(), estimate.im());
                        })
                        .toList())
                .toList();
    }

    /** Returns the order with which the readings fit a network clearly best, if there is one. */
    Optional<EntryReadOrder> detect(Network network) {
        Estimator estimator = new TurboLs(network).withoutOutlierChecks();
        double[] rows = logResiduals(estimator, byRows), columns = logResiduals(estimator, byColumns);
        boolean rowsWin = isClearlyLower(rows, columns);
        return (rowsWin || isClearlyLower(columns, rows))
                        && isClearlyLower(rowsWin ? rows : columns, logResiduals(estimator, unordered))
                ? Optional.of(rowsWin ? EntryReadOrder.ROW_BY_ROW : EntryReadOrder.COLUMN_BY_COLUMN)
                : Optional.empty();
    }

    private static double[] logResiduals(Estimator estimator, List<List<Link>> frames) {
        return frames.stream()
                .mapToDouble(links -> estimator.locate(links).agents().stream()
                        .flatMapToDouble(estimate -> estimate.residual().stream())
                        .map(Math::log)
                        .average()
                        .orElse(Double.NaN))
                .toArray();
    }

    /** This is a paired t-test. */
    private static boolean isClearlyLower(double[] one, double[] other) {
        double[] falls = IntStream.range(0, one.length)
                .mapToDouble(i -> other[i] - one[i])
                .filter(Double::isFinite)
                .toArray();
        double mean = Arrays.stream(falls).average().orElse(0);
        double scatter = SummaryStatistics.rms(Arrays.stream(falls).map(fall -> fall - mean))
                .orElse(0);
        return falls.length >= MIN_FRAMES && mean * Math.sqrt(falls.length) > MIN_SIGNIFICANCE * scatter;
    }
}
