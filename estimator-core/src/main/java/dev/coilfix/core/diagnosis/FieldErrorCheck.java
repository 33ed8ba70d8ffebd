package dev.coilfix.core.diagnosis;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;

/**
 * Tells apart the causes that leave many readings wrong in size but right in phase: wrong gains or anchor poses,
 * motion, an offset and metal. Metal has no model here, so it is named only after each of the others has been tested
 * and has failed.
 */
final class FieldErrorCheck {
    /** A rough calibration with more parameters than this takes too long. */
    private static final int MAX_PARAMETERS = 180;

    /** Even a steel floor does not leave a typical link wrong by this fraction of its signal. */
    private static final double GROSS_ERROR = 0.4;

    /** A rough calibration explains the errors if it leaves less than this fraction of them. */
    private static final double MAX_ERROR_LEFT = 0.25;

    /** The chi-square per entry above which a link is clearly wrong. */
    private static final double HIGH_MISFIT = 4;

    private final SampleFit fit, evenFit;
    private final List<String> suspects;
    private final boolean siteIsCalibrated;
    private final List<String> anchors, nodes;

    /** Whether the frames have enough different poses to test a rough calibration, and few enough nodes. */
    private final boolean canRefit;

    /** Takes as suspects the nodes without any one of which the frames fit. */
    FieldErrorCheck(SampleFit fit, SampleFit evenFit, List<String> suspects, boolean siteIsCalibrated) {
        this.fit = fit;
        this.evenFit = evenFit;
        this.suspects = suspects;
        this.siteIsCalibrated = siteIsCalibrated;
        anchors = List.copyOf(fit.network.anchors().keySet());
        nodes = LinkFunctions.nodesOf(LinkFunctions.all(fit.readings));
        int parameters = NetworkRefit.parameterCount(anchors, nodes);
        canRefit = parameters <= MAX_PARAMETERS && evenFit.spareEntries() > 1.5 * parameters;
    }

    NetworkDiagnosis check() {
        double errorLeft = canRefit ? errorLeftByRefit() : 1;
        if (errorLeft == 0 && evenFit.coversTheRoom()) {
            return uncalibrated();
        }
        Optional<NetworkDiagnosis> motion =
                errorLeft < MAX_ERROR_LEFT ? Optional.empty() : ScanMotionCheck.check(fit, evenFit);
        if (motion.filter(found -> found.cause() == DiagnosedCause.MOTION).isPresent()) {
            return motion.get();
        }
        Optional<NetworkDiagnosis> offset = AdditiveErrorCheck.offsetInPhase(evenFit);
        if (offset.filter(found -> found.cause() == DiagnosedCause.OFFSET).isPresent()) {
            return offset.get();
        }
        if (errorLeft > 0 && !SiteDiagnoser.isFrequent(fit.count(FrameVerdict.BAD), fit.frames.size())) {
            return SiteDiagnoser.OK;
        }
        // Near the noise, any link is wrong by a large fraction of its signal.
        return SignalStrengthCheck.check(fit.network, fit.readings)
                .or(this::grossError)
                .or(() -> errorLeft < MAX_ERROR_LEFT ? Optional.of(uncalibrated()) : motion)
                .orElseGet(() -> remainingCause(offset.isPresent()));
    }

    /** Returns the fraction of the error that a rough calibration leaves, or 0 if the frames then fit. */
    private double errorLeftByRefit() {
        TrialNetwork trial = fit.trialNetwork();
        SampleFit adjusted = NetworkRefit.adjust(trial, fit, anchors, nodes);
        return fit.isCuredBy(trial.build(), fit.readings) ? 0 : adjusted.excessError() / evenFit.excessError();
    }

    private Optional<NetworkDiagnosis> grossError() {
        return 2 * evenFit.residuals().count() < LinkFunctions.all(fit.readings).count()
                        || evenFit.relativeError() > GROSS_ERROR
                ? Optional.of(
                        notCalibrated(
                                "The readings are far from anything that the site's coils and anchors could give, as with raw counts or exchanged ids."))
                : Optional.empty();
    }

    /**
     * Within a small part of the room, or from few entries, a distorted field looks much like other gains and anchor
     * poses.
     */
    private NetworkDiagnosis uncalibrated() {
        NetworkDiagnosis found = notCalibrated("The readings would fit other gains or anchor poses than the site's.");
        if (evenFit.coversTheRoom()) {
            return evenFit.spareEntries() > 3 * NetworkRefit.parameterCount(anchors, nodes)
                    ? found
                    : found.orPossibly(DiagnosedCause.METAL);
        }
        return siteIsCalibrated
                ? MisfitExplanation.undecided(evenFit, List.of(), DiagnosedCause.NOT_CALIBRATED, DiagnosedCause.METAL)
                : found.orPossibly(DiagnosedCause.METAL);
    }

    private static NetworkDiagnosis notCalibrated(String description) {
        return NetworkDiagnosis.of(DiagnosedCause.NOT_CALIBRATED, List.of(), description, MisfitExplanation.CALIBRATE);
    }

    private NetworkDiagnosis remainingCause(boolean couldBeOffset) {
        boolean isLocal = suspects.size() == 1 || mostLinksFit();
        if (canRefit && !couldBeOffset) {
            return metal();
        }
        if (canRefit && isLocal) {
            return metal().orPossibly(DiagnosedCause.OFFSET);
        }
        return siteIsCalibrated || isLocal || canRefit
                ? MisfitExplanation.undecided(
                        evenFit, suspects, DiagnosedCause.NOT_CALIBRATED, DiagnosedCause.METAL, DiagnosedCause.OFFSET)
                : notCalibrated("Most links do not fit, and the site has no calibration.")
                        .orPossibly(DiagnosedCause.METAL, DiagnosedCause.OFFSET);
    }

    private boolean mostLinksFit() {
        return 2
                        * fit.residuals()
                                .filter(residual -> residual.misfit() > HIGH_MISFIT)
                                .count()
                < fit.residuals().count();
    }

    private NetworkDiagnosis metal() {
        if (suspects.size() == 1) {
            String node = suspects.get(0);
            return NetworkDiagnosis.of(
                    DiagnosedCause.METAL,
                    suspects,
                    "Only the links of " + node
                            + " are distorted, and neither another pose nor other gains explain that.",
                    "Look for metal beside " + node + ", or between it and the other nodes, and move it away.");
        }
        if (mostLinksFit()) {
            return NetworkDiagnosis.of(
                    DiagnosedCause.METAL,
                    List.of(),
                    "Some links are distorted while most fit, as happens near a metal object.",
                    "Look for metal where link health shows the most rejected links, and move it away.");
        }
        if (slope(evenFit) > 0.3) {
            return NetworkDiagnosis.of(
                    DiagnosedCause.METAL,
                    List.of(),
                    "Most links are distorted, and long ones more than short ones, as happens near a steel floor or large metal objects.",
                    "Move the metal away. If it is part of the building, calibrate the site, which learns its effect.");
        }
        return NetworkDiagnosis.of(
                        siteIsCalibrated ? DiagnosedCause.UNDECIDED : DiagnosedCause.NOT_CALIBRATED,
                        List.of(),
                        "Most links are wrong by a similar fraction of their signal, which gains and anchor poses alone do not explain.",
                        "Calibrate the site, which also measures the coils' shapes. Its report says whether it found steel.")
                .orPossibly(
                        siteIsCalibrated
                                ? new DiagnosedCause[] {DiagnosedCause.NOT_CALIBRATED, DiagnosedCause.METAL}
                                : new DiagnosedCause[] {DiagnosedCause.METAL});
    }

    /**
     * Returns the exponent with which the relative error grows as the signal falls. It is 0 for an error in the coils,
     * and near 1 for a building, whose field is about as strong in every link.
     */
    private static double slope(SampleFit fit) {
        List<FittedFrame.Residual> clear = fit.residuals()
                .filter(residual -> residual.misfit() * residual.variance()
                        > HIGH_MISFIT * LinkFunctions.noiseVariance(fit.network, residual.link()))
                .sorted(Comparator.comparingDouble(residual -> LinkFunctions.energy(residual.link())))
                .toList();
        List<FittedFrame.Residual> weak = clear.subList(0, clear.size() / 2),
                strong = clear.subList(clear.size() / 2, clear.size());
        ToDoubleFunction<ToDoubleFunction<FittedFrame.Residual>> logRatio =
                value -> Math.log(LinkFunctions.median(weak.stream().mapToDouble(value))
                        / LinkFunctions.median(strong.stream().mapToDouble(value)));
        return -logRatio.applyAsDouble(FittedFrame.Residual::relativeError)
                / logRatio.applyAsDouble(residual -> Math.sqrt(LinkFunctions.energy(residual.link())));
    }
}
