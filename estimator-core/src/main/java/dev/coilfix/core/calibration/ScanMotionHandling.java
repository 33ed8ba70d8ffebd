package dev.coilfix.core.calibration;

import dev.coilfix.core.calibration.ScanMotionScreening.ScreenedFrame;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Calibrates from frames whose links were read one after another, while the agents may have been moving.
 *
 * <p>If one scan follows another at once, any change between frames happened during a scan, so the fit gets what {@link
 * ScanMotionScreening} corrected. With pauses between the scans, the agent may instead have stood still for each, as on
 * a positioning stage, and links without times may all have been read at once. Such frames are first fitted as they
 * were read, and {@link ScanMotionEvidence} then shows whether the agent moved.
 */
final class ScanMotionHandling {
    /** A fit with no more model error and rejected frames than this was not spoiled by motion. */
    private static final double MAX_STILL_MODEL_ERROR = 0.006;

    private static final double MAX_STILL_REJECTED_FRACTION = 0.1;

    /** Allowing for motion has helped if it lowers the model error to this fraction. */
    private static final double CLEARLY_BETTER = 0.7;

    /** With more model error than this, frames in which an agent moved are not taken to have been corrected. */
    private static final double MAX_CORRECTED_MODEL_ERROR = 0.02;

    // The limits on ScanMotionEvidence. The site's own errors can align with a short walk by chance, so it needs more
    // to overrule a fit.
    private static final double MIN_ALIGNMENT = 0.45;
    private static final double MIN_ALIGNMENT_AGAINST_FIT = 0.6;

    /** Two fits that are equally good differ in their model errors by less than this factor. */
    private static final double SAME_MODEL_ERROR = 1.2;

    private static final int ADVISED_PLACES = 20;

    private final Network site;
    private final List<Observation> input;
    private final Function<List<Observation>, Calibration> fit;
    private final LinkTimeSeries series;
    private final ScanMotionScreening screening;

    private ScanMotionHandling(
            Network site,
            List<Observation> input,
            LinkTimeSeries series,
            Function<List<Observation>, Calibration> fit) {
        this.site = site;
        this.input = input;
        this.fit = fit;
        this.series = series;
        screening = new ScanMotionScreening(site, series);
    }

    /**
     * Runs a fit on the usable part of the frames. Each frame keeps its place in the list, even if nothing is left of
     * it, so that every index in a report or a refusal refers to the input.
     */
    static Calibration calibrate(Network site, List<Observation> frames, Function<List<Observation>, Calibration> fit) {
        ClippedEntryBypass bypass = new ClippedEntryBypass(site, frames);
        List<Observation> input = bypass.withoutClipped();
        ScanMotionHandling handling = new ScanMotionHandling(
                site,
                input,
                LinkTimeSeries.of(input, EntryReadOrder.UNKNOWN),
                usable -> fit.apply(bypass.restore(usable)));
        if (handling.series.scans.stream().noneMatch(LinkTimeSeries.Scan::takesTime)) {
            return handling.withoutTimes();
        }
        return handling.screening.frames.stream().anyMatch(frame -> frame.affected() && frame.betweenPauses())
                ? handling.withDoubtfulMotion()
                : handling.withCertainMotion();
    }

    private Calibration withCertainMotion() {
        CalibrationAttempt corrected = attemptCorrected();
        if (corrected.result().isPresent() || !losesMuch(screening.frames) || showsMotion(corrected)) {
            return corrected.orThrow();
        }
        // The times may be wrong, or the probe may jump between scans faster than is assumed.
        CalibrationAttempt asRead = attempt(assumingStill(frame -> true));
        return isUnspoiled(asRead) && !showsMotion(asRead) ? asRead.orThrow() : corrected.orThrow();
    }

    private Calibration withDoubtfulMotion() {
        List<ScreenedFrame> trusted = assumingStill(ScreenedFrame::betweenPauses);
        CalibrationAttempt asRead = attempt(trusted);
        if (showsMotion(asRead)) {
            return insteadOf(asRead);
        }
        if (isUnspoiled(asRead)) {
            return asRead.orThrow();
        }
        CalibrationAttempt corrected = attemptCorrected();
        if (isClearlyBetter(corrected, asRead)) {
            return corrected.orThrow();
        }
        // Frames that are far apart do not tell motion from other causes of a misfit, so the operator hears of both.
        String doubt = "a scan takes %s, and an agent that moves during it spoils the fit: if one moved, %s"
                .formatted(seconds(series.scanS()), advice());
        if (asRead.result().isEmpty()) {
            throw new CalibrationRefusedException(asRead.reason() + (losesMuch(trusted) ? "" : ". Also, " + doubt));
        }
        Calibration result = asRead.orThrow();
        return result.network().modelError() > 2 * MAX_STILL_MODEL_ERROR ? result.withFirstNote(doubt) : result;
    }

    private Calibration withoutTimes() {
        CalibrationAttempt asRead = attempt(screening.frames);
        return showsMotion(asRead)
                ? new ScanMotionHandling(site, input, LinkTimeSeries.inListedOrder(input), fit).insteadOf(asRead)
                : asRead.orThrow();
    }

    /** Allows for the motion that the frames have shown. Their fit as they were read stands only if it does no harm. */
    private Calibration insteadOf(CalibrationAttempt asRead) {
        CalibrationAttempt corrected = attemptCorrected();
        if (isClearlyBetter(corrected, asRead) && modelError(corrected) < MAX_CORRECTED_MODEL_ERROR) {
            return corrected.orThrow();
        }
        CalibrationAttempt best = isUnspoiled(corrected) ? corrected : asRead;
        if (isUnspoiled(best) && !(ImprovementCheck.movesAnchors(best.orThrow()) && siteShowsMotion())) {
            return best.orThrow()
                    .withNote("an agent moved while its links were read: for a better result, " + advice());
        }
        throw losesMuch(screening.frames)
                ? tooLittleLeft(screening.frames)
                : new CalibrationRefusedException(
                        "the links of a frame disagree because an agent moved while they were read. Next, " + advice());
    }

    private boolean showsMotion(CalibrationAttempt attempt) {
        return attempt.result()
                .map(result ->
                        ScanMotionEvidence.alignment(result.network(), input) > MIN_ALIGNMENT || siteShowsMotion())
                .orElseGet(() -> ScanMotionEvidence.alignment(site, input) > MIN_ALIGNMENT);
    }

    /** A fit to a short walk can absorb the motion into the anchors' poses, where a site that is right cannot. */
    private boolean siteShowsMotion() {
        return ScanMotionEvidence.alignment(site, input) > MIN_ALIGNMENT_AGAINST_FIT;
    }

    private List<ScreenedFrame> assumingStill(Predicate<ScreenedFrame> which) {
        return screening.frames.stream()
                .map(frame -> which.test(frame) ? frame.assumedStill() : frame)
                .toList();
    }

    private static boolean isUnspoiled(CalibrationAttempt attempt) {
        return attempt.result()
                .filter(result -> result.network().modelError() < MAX_STILL_MODEL_ERROR && !rejectsMany(result))
                .isPresent();
    }

    private static boolean rejectsMany(Calibration result) {
        return result.rejectedFrames().stream()
                        .filter(frame -> frame.reason().contains("fit no pose"))
                        .count()
                > MAX_STILL_REJECTED_FRACTION * result.frames();
    }

    private static boolean isClearlyBetter(CalibrationAttempt corrected, CalibrationAttempt asRead) {
        return corrected.result().isPresent()
                && asRead.result()
                        .map(other -> rejectsMany(other)
                                || modelError(corrected)
                                        < CLEARLY_BETTER * other.network().modelError())
                        .orElse(true);
    }

    /** Fits the corrected frames, and fits them again if that or the site reveals when each entry was read. */
    private CalibrationAttempt attemptCorrected() {
        CalibrationAttempt first = attempt(screening.frames);
        if (!series.hasRealTimes) {
            return first;
        }
        EntryReadOrderDetector detector = new EntryReadOrderDetector(input);
        return first.result()
                .flatMap(result -> detector.detect(result.network()))
                .or(() -> detector.detect(site))
                .map(order -> new ScanMotionHandling(site, input, LinkTimeSeries.of(input, order), fit))
                .map(ordered -> ordered.attempt(ordered.screening.frames))
                .filter(second -> second.result().isPresent()
                        && modelError(second)
                                < (first.result().isPresent()
                                        ? SAME_MODEL_ERROR * modelError(first)
                                        : MAX_STILL_MODEL_ERROR))
                .orElse(first);
    }

    private static double modelError(CalibrationAttempt attempt) {
        return attempt.orThrow().network().modelError();
    }

    private CalibrationAttempt attempt(List<ScreenedFrame> frames) {
        return CalibrationAttempt.of(() -> {
            int places = losesMuch(frames) ? screening.placesKept(frames) : Integer.MAX_VALUE;
            if (places < DataSufficiencyChecks.MIN_POSES) {
                throw tooLittleLeft(frames);
            }
            CalibrationAttempt attempt = CalibrationAttempt.of(() ->
                    fit.apply(frames.stream().map(ScreenedFrame::corrected).toList()));
            // What little is left can still mend a site that is far off, but must not replace a better one.
            if (places < ADVISED_PLACES
                    && attempt.result()
                            .filter(ImprovementCheck::isClearlyBetter)
                            .isEmpty()) {
                throw tooLittleLeft(frames);
            }
            if (attempt.result().isEmpty() && losesMuch(frames)) {
                throw new CalibrationRefusedException(
                        "%s: %s. Without those frames, %s".formatted(loss(frames), advice(), attempt.reason()));
            }
            return reported(attempt.orThrow(), frames);
        });
    }

    private static long countMoved(List<ScreenedFrame> frames) {
        return frames.stream().filter(frame -> !frame.moved().isEmpty()).count();
    }

    private static boolean losesMuch(List<ScreenedFrame> frames) {
        return 3 * countMoved(frames) > frames.size();
    }

    private CalibrationRefusedException tooLittleLeft(List<ScreenedFrame> frames) {
        return new CalibrationRefusedException(loss(frames) + ", and too few are left. Next, " + advice());
    }

    private String loss(List<ScreenedFrame> frames) {
        return "%s, and %s moved too much during one in %d of %d frames"
                .formatted(
                        series.hasRealTimes
                                ? "a scan takes " + seconds(series.scanS())
                                : "the frames are scans whose links were read in turn",
                        frames.stream()
                                .flatMap(frame -> frame.moved().stream())
                                .distinct()
                                .sorted()
                                .collect(Collectors.joining(" or ")),
                        countMoved(frames),
                        frames.size());
    }

    /** A rest shows as two frames that agree, and it can begin just after a scan has begun. */
    private String advice() {
        if (!series.hasRealTimes) {
            return "give each link its own time, or hold the agent still for three scans at each of %d or more places, and capture again"
                    .formatted(ADVISED_PLACES);
        }
        double scanS = series.scanS();
        double periodS = series.periodS() > scanS ? Math.min(series.periodS(), 3 * scanS) : scanS;
        return "hold the agent still for %.0f s at each of %d or more places, turned differently at each, and capture again"
                .formatted(Math.ceil(2 * periodS + scanS - 0.05 * Math.min(1, scanS)), ADVISED_PLACES);
    }

    private static String seconds(double seconds) {
        return seconds < 1
                ? String.format(Locale.ROOT, "%.0f ms", 1e3 * seconds)
                : String.format(Locale.ROOT, "%.1f s", seconds);
    }

    private Calibration reported(Calibration result, List<ScreenedFrame> frames) {
        long interpolated = frames.stream()
                .filter(frame -> frame.affected() && frame.moved().isEmpty())
                .count();
        Calibration reported = result.withRejectedFrames(result.rejectedFrames().stream()
                .map(rejected -> {
                    ScreenedFrame frame = frames.get(rejected.index());
                    boolean emptied = !frame.moved().isEmpty()
                            && frame.corrected().links().stream()
                                    .allMatch(
                                            link -> site.anchors().keySet().containsAll(List.of(link.tx(), link.rx())));
                    return emptied
                            ? new Calibration.RejectedFrame(
                                    rejected.index(), String.join(" and ", frame.moved()) + " moved during its scan")
                            : rejected;
                })
                .toList());
        if (interpolated > 0 && series.hasRealTimes) {
            reported = reported.withFinding("motion during the scan of %s, which was allowed for in %d of %d frames"
                    .formatted(seconds(series.scanS()), interpolated, frames.size()));
        }
        return countMoved(frames) == 0
                ? reported
                : reported.withNote(loss(frames) + ", so those readings were left out");
    }
}
