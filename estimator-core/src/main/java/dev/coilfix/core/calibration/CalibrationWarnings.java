package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.CoilModel;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Collects warnings about a calibration that is suspicious but still usable. They become the report's notes. */
final class CalibrationWarnings {
    private static final double MISFIT_THRESHOLD = 0.01;
    private static final double DISTANCE_ERROR_THRESHOLD_M = 0.005;
    private static final double MOVE_THRESHOLD_M = 0.25;
    private static final double ROTATION_THRESHOLD_RAD = Math.toRadians(30);
    private static final int SEGMENTS = 8;
    private static final int MIN_SEGMENT_FRAMES = 10;
    private static final double RESIDUAL_RATIO_THRESHOLD = 2.5;
    private static final double MIN_OK_FRACTION = 0.9;

    /** A fraction of the bounds' diagonal. Poses spread uniformly over the bounds have an RMS extent of 0.29 of it. */
    private static final double MIN_RELATIVE_EXTENT = 0.1;

    private CalibrationWarnings() {}

    static List<String> collect(
            CalibrationDataset data,
            DatumConstraints datum,
            AcceptanceChecks checks,
            CalibrationFitter fit,
            List<Calibration.AnchorMove> moves,
            Calibration.Score after) {
        NetworkParameters parameters = fit.parameters;
        List<String> notes = new ArrayList<>();
        moves.stream()
                .filter(move -> move.shift().norm() > MOVE_THRESHOLD_M)
                .forEach(move -> notes.add(
                        "%s is %s from where the site has it: before applying, check its id and its position%s"
                                .formatted(
                                        move.id(),
                                        UnitFormatter.millimetres(move.shift().norm()),
                                        datum.byReferences()
                                                ? ", and that the references are in metres and in the site's right-handed frame"
                                                : "")));
        if (after.ambiguous() > (1 - MIN_OK_FRACTION) * after.poses()) {
            notes.add(
                    "%d of %d held-out poses are ambiguous, and are scored by their nearer mirror image: give the site bounds"
                            .formatted(after.ambiguous(), after.poses()));
        } else if (after.ok() < MIN_OK_FRACTION * after.poses()) {
            notes.add("only %d of %d held-out poses are ok: capture more frames, nearer to the anchors"
                    .formatted(after.ok(), after.poses()));
        }
        int worst = checks.worstFittingNode();
        if (checks.misfit(worst) > MISFIT_THRESHOLD) {
            notes.add(
                    "the readings of %s are still off by %s. The usual causes are metal close to it, a gain that drifts, and motion during a scan"
                            .formatted(parameters.node(worst).id, UnitFormatter.percent(checks.misfit(worst))));
        }
        double extent = Matrix3Algebra.extent(data.agentPositions()).norm();
        if (parameters.fitsWholeSite()
                && parameters
                        .site()
                        .bounds()
                        .filter(box -> extent < MIN_RELATIVE_EXTENT * box.min().distanceTo(box.max()))
                        .isPresent()) {
            notes.add(
                    "the frames cover only a small part of the bounds, and errors elsewhere may be larger than these: capture through the whole working volume");
        }
        parameters
                .agents()
                .filter(fit::hasUnobservableLeverArm)
                .forEach(
                        agent -> notes.add(
                                parameters.node(agent).id
                                        + " was hardly turned, or only about one axis, so the offset of its coil from its reference point along that axis could not be measured, and is assumed to be zero. Any real offset becomes an error in the anchors' positions, and in this agent's poses when it is tilted: turn it about all its axes as you capture"));
        parameters.anchors().forEach(anchor -> bumpedAnchorWarning(data, anchor).ifPresent(notes::add));
        notes.addAll(frameAndScaleWarnings(datum, parameters, moves));
        if (parameters.site().model() == CoilModel.DIPOLE) {
            notes.add(
                    "the site's model is dipole, so subcoil sizes were not fitted: for real coils, set the model to loop");
        }
        return notes;
    }

    /** Warns if an anchor fits one segment of the frames much worse than the others, as it does if it was bumped. */
    private static Optional<String> bumpedAnchorWarning(CalibrationDataset data, int anchor) {
        int count = data.frames.size();
        List<List<CalibrationFrame>> segments = IntStream.range(0, SEGMENTS)
                .mapToObj(i -> data.frames.subList(i * count / SEGMENTS, (i + 1) * count / SEGMENTS))
                .toList();
        ToDoubleFunction<List<CalibrationFrame>> residual =
                segment -> SummaryStatistics.median(CalibrationDataset.locatedReadings(segment)
                        .filter(reading -> reading.involves(anchor) && reading.redundancy > 1)
                        .mapToDouble(reading -> reading.chiSquare() / reading.redundancy));
        double typical = Math.max(
                1,
                SummaryStatistics.median(segments.stream().mapToDouble(residual).filter(Double::isFinite)));
        return segments.stream()
                .filter(segment -> segment.size() >= MIN_SEGMENT_FRAMES
                        && residual.applyAsDouble(segment) > RESIDUAL_RATIO_THRESHOLD * typical)
                .max(Comparator.comparingDouble(residual))
                .map(segment ->
                        "the readings of %s fit worse in frames %d to %d: if an anchor was moved during the capture, capture again"
                                .formatted(
                                        data.parameters.node(anchor).id,
                                        segment.get(0).index,
                                        segment.get(segment.size() - 1).index));
    }

    private static List<String> frameAndScaleWarnings(
            DatumConstraints datum, NetworkParameters parameters, List<Calibration.AnchorMove> moves) {
        List<String> notes = new ArrayList<>();
        if (datum.isFromGivenPositions() && datum.distances().isEmpty()) {
            notes.add(
                    "the scale comes from the anchors' given positions and may be off by about "
                            + UnitFormatter.percent(datum.scaleSigma(parameters))
                            + ", which the error bars leave out: a tape-measured distance between two anchors would determine it");
        }
        for (Distance distance : datum.distances()) {
            double error = DatumConstraints.baseline(parameters, distance).norm() - distance.metres();
            if (Math.abs(error) > DISTANCE_ERROR_THRESHOLD_M) {
                notes.add(
                        "%s and %s come out %s %s than measured: measure the distances again, between the coils' centres"
                                .formatted(
                                        distance.from(),
                                        distance.to(),
                                        UnitFormatter.millimetres(Math.abs(error)),
                                        error > 0 ? "further apart" : "closer"));
            }
        }
        boolean mostlyRotated = 2
                        * moves.stream()
                                .filter(move -> move.turnRad() > ROTATION_THRESHOLD_RAD)
                                .count()
                > moves.size();
        if (datum.isFromGivenPositions() && mostlyRotated) {
            String cause = DatumConstraints.planeOfAnchors(parameters).isPresent()
                    ? "they lie in one plane"
                    : "in a symmetric layout only the orientations tell which anchor is on which side";
            notes.add(
                    "most anchors' fitted orientations are far from those in the site, and " + cause
                            + ", so the room could be mirrored: check one pose after applying, and give the anchors' rough orientations if it is");
        }
        return notes;
    }
}
