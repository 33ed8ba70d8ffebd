package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.network.Network;
import java.util.List;

/**
 * Compares a calibration with the site as it was. It refuses one that is clearly worse, and says so if one is no
 * better.
 */
final class ImprovementCheck {
    // These count held-out poses, which are a fifth of all.
    private static final int MIN_POSES_TO_REFUSE = 5;
    private static final int AMPLE_POSES = 10;

    // The limits on the ratio of the held-out errors after and before. A calibration from a few hundred frames adds
    // about a tenth to the error of a perfect site.
    private static final double CLEARLY_WORSE = 2;
    private static final double WORSE = 1.4;
    private static final double BETTER = 0.85;
    private static final double CLEARLY_BETTER = 0.5;

    /** A site's error bars are right if its median residual is within this factor of 1. */
    private static final double RESIDUAL_TOLERANCE = 1.5;

    /** An anchor has been corrected if it moves by this multiple of its RMS uncertainty. */
    private static final double SIGNIFICANT_MOVE = 3;

    /** Frames that leave more model error than this are spoiled by something that the fit cannot describe. */
    private static final double SPOILED_MODEL_ERROR = 0.01;

    private static final double MIN_OK_FRACTION = 0.9;

    // The limits on a move of an anchor that the readings do not call for.
    private static final double MIN_WARNED_MOVE_M = 0.005;
    private static final double MIN_REFUSED_MOVE_M = 0.015;

    /** Correcting the scale may move an anchor by this multiple of the error in a measured distance. */
    private static final double SCALE_LEVERAGE = 3;

    private ImprovementCheck() {}

    static Calibration apply(Network site, List<Distance> distances, List<Observation> frames, Calibration result) {
        Calibration.Score before = result.before(), after = result.after();
        double scaleErrorM = distances.stream()
                .mapToDouble(distance -> Math.abs(excessM(site, distance)))
                .max()
                .orElse(0);
        // Held-out frames cannot show the gain from a diagnosed fault or a corrected scale.
        if (!result.faults().isEmpty() || before.unlocated() > after.unlocated()) {
            return result;
        }
        if (scaleErrorM > 3 * Distance.SIGMA_M) {
            return checkMovesAreSupported(site, frames, result, scaleErrorM);
        }
        double residual = before.residual().orElse(Double.NaN);
        boolean fitted = residual < RESIDUAL_TOLERANCE
                && before.ok() + before.ambiguous() >= MIN_OK_FRACTION * (after.ok() + after.ambiguous());
        // Without references, the error of a site that does not fit the readings is not known.
        double ratio = fitted || before.errorM().isPresent() ? errorM(after) / errorM(before) : Double.NaN;
        // Most of an anchor's error looks like a change of the agent's pose, so only references reveal it in the
        // scores.
        boolean corrects = result.anchors().stream()
                .anyMatch(move -> move.shift().norm() > SIGNIFICANT_MOVE * move.uncertaintyM()
                        || move.turnRad() > SIGNIFICANT_MOVE * move.uncertaintyRad());
        if (turnsBetter(before, after)) {
            return result;
        }
        if (corrects && fitted && before.errorM().isEmpty() && !(ratio > WORSE)) {
            return ratio > BETTER && movesAnchors(result)
                    ? result.withFirstNote(
                            "the result moves anchors by up to %s, although the site as it is fits these frames about as well. Unless an anchor was moved, keep the site, or capture again with the agent held still at each place"
                                    .formatted(UnitFormatter.millimetres(largestMoveM(result))))
                    : result;
        }
        // Without references the result's error is only estimated, and an unsteady hand inflates the estimate.
        boolean harmless = before.errorM().isEmpty() && after.poses() >= AMPLE_POSES && !movesAnchors(result);
        if (ratio > WORSE && harmless) {
            return result;
        }
        if (ratio > WORSE) {
            String worse = "the result locates held-out frames worse than the site as it is, to %s instead of %s"
                    .formatted(UnitFormatter.millimetres(errorM(after)), UnitFormatter.millimetres(errorM(before)));
            String advice = ": keep the site, or capture more frames throughout the working volume";
            if ((ratio > CLEARLY_WORSE || (fitted && movesAnchors(result))) && after.poses() >= MIN_POSES_TO_REFUSE) {
                throw new CalibrationRefusedException(worse + advice);
            }
            return result.withFirstNote(worse + advice);
        }
        if (ratio > BETTER && fitted && !corrects) {
            boolean complete = residual > 1 / RESIDUAL_TOLERANCE
                    && result.coils().stream().noneMatch(coil -> site.isUncalibrated(coil.id()));
            return complete
                    ? result.withFirstNote(
                            "the site needs no change: it locates held-out frames to %s, and the result to %s"
                                    .formatted(
                                            UnitFormatter.millimetres(errorM(before)),
                                            UnitFormatter.millimetres(errorM(after))))
                    : result;
        }
        return Double.isNaN(ratio) ? checkMovesAreSupported(site, frames, result, 0) : result;
    }

    /**
     * A fit to spoiled frames brings its residual to 1 by raising the model error, and so looks better than a good
     * site. With the same weights for both, it does not.
     */
    private static Calibration checkMovesAreSupported(
            Network site, List<Observation> frames, Calibration result, double scaleErrorM) {
        Network network = result.network();
        double moveM = largestMoveM(result);
        if (result.method() != Calibration.Method.SELF_SURVEY
                || network.modelError() < SPOILED_MODEL_ERROR
                || moveM < MIN_WARNED_MOVE_M + SCALE_LEVERAGE * scaleErrorM
                || !(RESIDUAL_TOLERANCE * NetworkVariants.medianResidual(network, frames)
                        > NetworkVariants.medianResidual(NetworkVariants.weightedLike(site, network), frames))) {
            return result;
        }
        String problem =
                "the result explains the readings hardly better than the site as it is, but moves anchors by up to %s, so it may make the site worse: keep the site, or capture again with the agent held still at each place"
                        .formatted(UnitFormatter.millimetres(moveM));
        if (moveM > MIN_REFUSED_MOVE_M && scaleErrorM == 0) {
            throw new CalibrationRefusedException(problem);
        }
        return result.withFirstNote(problem);
    }

    static boolean movesAnchors(Calibration result) {
        return largestMoveM(result) > MIN_WARNED_MOVE_M;
    }

    private static double largestMoveM(Calibration result) {
        return result.anchors().stream()
                .mapToDouble(move -> move.shift().norm())
                .max()
                .orElse(0);
    }

    static boolean isClearlyBetter(Calibration result) {
        return !(errorM(result.after()) > CLEARLY_BETTER * errorM(result.before()));
    }

    private static double errorM(Calibration.Score score) {
        return score.errorM().orElse(score.estimatedErrorM().orElse(Double.NaN));
    }

    private static boolean turnsBetter(Calibration.Score before, Calibration.Score after) {
        return after.orientationErrorRad().orElse(0)
                < CLEARLY_BETTER * before.orientationErrorRad().orElse(0);
    }

    /** Returns how much further apart a network has two anchors than they were measured to be. */
    static double excessM(Network network, Distance distance) {
        return requireNonNull(network.anchors().get(distance.from()))
                        .position()
                        .distanceTo(requireNonNull(network.anchors().get(distance.to()))
                                .position())
                - distance.metres();
    }
}
