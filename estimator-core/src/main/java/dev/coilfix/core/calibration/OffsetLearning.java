package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Learns a fixed offset for each entry of a link, such as crosstalk between its cables causes. The median of an entry's
 * residuals estimates it. That alternates with adjusting the nodes and poses, which had absorbed part of it.
 */
final class OffsetLearning {
    private static final int MAX_ROUNDS = 10;

    /** A link gets an offset only if that lowers the cost of its held-out readings by this fraction. */
    private static final double MIN_HELD_OUT_GAIN = 0.2;

    private static final int MIN_HELD_OUT_READINGS = 3;

    /** A step is lengthened by the share that the poses absorb, but the alternation would diverge at twice its length. */
    private static final double MAX_STEP_FACTOR = 1.8;

    private final CalibrationDataset data;
    private final CalibrationFitter fit;

    /** The links whose offsets are being fitted, by the ids of transmitter and receiver. */
    private final Set<List<String>> chosen = new HashSet<>();

    OffsetLearning(CalibrationDataset data, CalibrationFitter fit) {
        this.data = data;
        this.fit = fit;
    }

    /**
     * Chooses the links that have offsets, and fits those. The training frames must have poses from their readings alone.
     */
    void learn(List<CalibrationFrame> training, List<CalibrationFrame> heldOut) {
        for (int round = 0; round < MAX_ROUNDS; round++) {
            Map<List<String>, LinkResiduals> residuals = LinkResiduals.byLink(fit.parameters, training);
            List<List<String>> biased = residuals.entrySet().stream()
                    .filter(link -> isBiased(link.getValue()))
                    .map(Map.Entry::getKey)
                    .toList();
            if (!chosen.containsAll(biased)) {
                fit.locate(heldOut);
                LinkResiduals.byLink(fit.parameters, heldOut).forEach((ids, unseen) -> {
                    if (biased.contains(ids)
                            && improves(requireNonNull(residuals.get(ids)).medians(), unseen)) {
                        chosen.add(ids);
                    }
                });
            }
            if (Collections.disjoint(chosen, biased)) {
                return;
            }
            step(residuals, training);
        }
    }

    /** Fits the offsets that were chosen to more frames. */
    void refit(List<CalibrationFrame> frames) {
        if (!chosen.isEmpty()) {
            fit.locate(frames);
            step(LinkResiduals.byLink(fit.parameters, frames), frames);
        }
    }

    /** On a link whose ends hardly move, any error of the model is constant too, so it cannot show an offset. */
    private boolean isBiased(LinkResiduals link) {
        return link.isSignificant(energy(link.mediansAsEntries(fit.parameters, 1)))
                && DataSufficiencyChecks.distinctPoses(data, link.readings) >= DataSufficiencyChecks.MIN_POSES;
    }

    private static boolean improves(double[] medians, LinkResiduals heldOut) {
        return heldOut.readings.size() >= MIN_HELD_OUT_READINGS
                && heldOut.costWithout(medians)
                        < (1 - MIN_HELD_OUT_GAIN) * heldOut.costWithout(new double[medians.length]);
    }

    private void step(Map<List<String>, LinkResiduals> residuals, List<CalibrationFrame> frames) {
        Map<List<String>, Optional<Link>> changes = new LinkedHashMap<>();
        residuals.forEach((ids, link) -> {
            if (chosen.contains(ids)) {
                Link change = link.mediansAsEntries(fit.parameters, stepFactor(link));
                Optional<Link> before = data.offsetOf(ids);
                Link total = before.map(old -> change.withValues(
                                old.re().plus(change.re()), old.im().plus(change.im())))
                        .orElse(change)
                        .restrictedTo(
                                link.measured().union(before.map(Link::measured).orElse(EntrySet.NONE)));
                // What looked like an offset may have been distortion that has been learned since, or crosstalk that
                // has gone.
                changes.put(ids, Optional.of(total).filter(offset -> link.isSignificant(energy(offset))));
            }
        });
        data.changeOffsets(changes);
        for (CalibrationFrame frame : data.frames) {
            // A link between two anchors has an offset too, which nothing tells from its signal.
            frame.readings.removeIf(
                    reading -> fit.parameters.node(reading.tx).anchor && fit.parameters.node(reading.rx).anchor);
        }
        // The offsets may be all that made a frame an outlier.
        frames.forEach(frame -> frame.rejectionReason = null);
        fit.refitPhases(frames);
        data.measureNoise(fit.parameters);
        fit.readjust(frames);
    }

    private static double stepFactor(LinkResiduals link) {
        double visibleShare = link.readings.stream()
                .mapToDouble(reading -> reading.redundancy / reading.entryCount())
                .average()
                .orElseThrow();
        // Before the first analysis of the residuals, the redundancies are not known.
        return visibleShare > 0 ? Math.min(MAX_STEP_FACTOR, 1 / visibleShare) : 1;
    }

    private static double energy(Link link) {
        return link.re().squaredNorm() + link.im().squaredNorm();
    }

    /** Says what was found, for the report's findings. */
    Optional<String> finding() {
        List<Link> found = data.offsets().stream()
                .filter(offset -> chosen.contains(List.of(offset.tx(), offset.rx())))
                .toList();
        double meanSquare = found.stream().mapToDouble(OffsetLearning::energy).sum()
                / found.stream().mapToInt(offset -> offset.measured().size()).sum();
        return found.isEmpty()
                ? Optional.empty()
                : Optional.of(String.format(
                        Locale.ROOT,
                        "a fixed offset of %.1f times the noise on %s, as from crosstalk, which is now subtracted",
                        Math.sqrt(meanSquare) / fit.errors.noiseSigma(),
                        found.size() == 1
                                ? "the link from " + found.get(0).tx() + " to "
                                        + found.get(0).rx()
                                : found.size() + " links"));
    }
}
