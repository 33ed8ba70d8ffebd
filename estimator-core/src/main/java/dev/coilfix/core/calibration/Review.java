package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.PoseError;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Judges a fit by frames whose poses were just fitted to their readings alone: how large the errors are, and which
 * frames are wrong.
 */
final class Review {
    /** A reference is mistyped if it is off by this many times the RMS of its kind. */
    private static final double MISTYPED = 5;

    /** A frame is unexplained if its chi-square passes both this and ten per degree of freedom. */
    private static final double UNEXPLAINED = 100;

    /** An exact reference is still given this share of a pose's own variance. */
    private static final double LEAST_SHARE = 0.003;

    /** Model error that looks like a change of pose is believed up to this many times the model error that shows. */
    private static final double MOST_UNSEEN = 6;

    final ErrorModel errors;
    /** How much further poses are from their references than their readings account for. */
    final PoseError unseen;

    /** How far a pose is from its reference, squared, and how far the readings' own error would put it. */
    private record Gap(Sample sample, String agent, double squared, double variance) {}

    Review(Rig rig, List<Sample> samples, ErrorModel readingErrors) {
        samples.forEach(sample -> sample.rejection = whyUnexplained(rig, sample));
        List<Gap> shifts = new ArrayList<>(), turns = new ArrayList<>();
        samples.stream()
                .filter(sample -> sample.rejection == null)
                .forEach(sample -> sample.visits.forEach((agent, visit) -> {
                    Reference reference = visit.reference;
                    Pose pose = visit.pose;
                    if (reference != null && pose != null) {
                        String id = rig.node(agent).id;
                        shifts.add(new Gap(
                                sample,
                                id,
                                Math.pow(pose.position().distanceTo(reference.position()), 2),
                                visit.positionVariance));
                        if (reference.orientation() != null) {
                            turns.add(new Gap(
                                    sample,
                                    id,
                                    Math.pow(pose.orientation().angleTo(reference.orientation()), 2),
                                    visit.orientationVariance));
                        }
                    }
                }));
        double sigmaRad = referenceSigma(
                turns,
                gap -> "its reference for " + gap.agent + " is turned " + Units.degrees(Math.sqrt(gap.squared))
                        + " from what the readings show");
        double sigmaM = referenceSigma(
                shifts,
                gap -> "its reference for " + gap.agent + " is " + Units.millimetres(Math.sqrt(gap.squared))
                        + " from where the readings put it");
        errors = readingErrors.withReferences(sigmaM, sigmaRad);
        unseen = new PoseError(unseen(shifts, sigmaM), unseen(turns, sigmaRad));
    }

    private static @Nullable String whyUnexplained(Rig rig, Sample sample) {
        List<Reading> readings = sample.placedReadings();
        if (readings.isEmpty()) {
            return "no agent in it can be located";
        }
        double chiSquare = readings.stream().mapToDouble(Reading::chiSquare).sum();
        if (chiSquare
                < Math.max(
                        UNEXPLAINED,
                        10
                                * readings.stream()
                                        .mapToDouble(reading -> reading.redundancy)
                                        .sum())) {
            return null;
        }
        Reading worst = Collections.max(readings, Comparator.comparingDouble(Reading::chiSquare));
        return "its readings fit no pose, that between " + rig.node(worst.tx).id + " and " + rig.node(worst.rx).id
                + " least";
    }

    /** Rejects the frames whose gaps are wild, and returns the references' own error in one coordinate. */
    private static double referenceSigma(List<Gap> gaps, Function<Gap, String> complaint) {
        if (gaps.isEmpty()) {
            return 1;
        }
        double least = LEAST_SHARE * Statistics.median(gaps.stream().mapToDouble(Gap::variance));
        double excess =
                Math.max(least, Statistics.median(gaps.stream().mapToDouble(gap -> gap.squared - gap.variance)));
        for (int round = 0; round < 5; round++) {
            double sum = 0, weights = 0;
            for (Gap gap : gaps) {
                double weight = isWild(gap, excess) ? 0 : 1 / Math.pow(gap.variance + excess, 2);
                sum += weight * (gap.squared - gap.variance);
                weights += weight;
            }
            excess = Math.max(least, sum / weights);
        }
        for (Gap gap : gaps) {
            if (isWild(gap, excess)) {
                gap.sample.rejection = complaint.apply(gap);
            }
        }
        return Math.sqrt(excess / 3);
    }

    private static boolean isWild(Gap gap, double excess) {
        return gap.squared > MISTYPED * MISTYPED * (gap.variance + excess);
    }

    /** Sloppy references would widen the error bars for nothing, so they count only as far as there is model error. */
    private double unseen(List<Gap> gaps, double referenceSigma) {
        double ofModelError = gaps.stream()
                .filter(gap -> gap.sample.rejection == null)
                .mapToDouble(gap -> {
                    Reading loudest = Collections.max(gap.sample.readings, Comparator.comparingDouble(Reading::energy));
                    return gap.variance
                            * Math.pow(errors.modelError(), 2)
                            * ErrorModel.squaredGain(loudest)
                            / errors.variance(loudest, 1);
                })
                .average()
                .orElse(0);
        return Math.min(Math.sqrt(3) * referenceSigma, MOST_UNSEEN * Math.sqrt(ofModelError));
    }
}
