package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.network.CoilModel;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Notes what is odd about a calibration that can still be used. */
final class Remarks {
    private static final double NOTABLE_MISFIT = 0.01;
    private static final double NOTABLE_TAPE_ERROR_M = 0.005;
    private static final double NOTABLE_MOVE_M = 0.25;
    private static final double NOTABLE_TURN_RAD = Math.toRadians(30);
    private static final int STRETCHES = 8;
    private static final int LEAST_STRETCH = 10;
    private static final double NOTABLE_RISE = 2.5;
    private static final double LEAST_OK_SHARE = 0.9;

    /** Poses all over the bounds have an RMS extent of 0.29 of their diagonal. */
    private static final double LEAST_EXTENT = 0.1;

    private Remarks() {}

    static List<String> on(
            Dataset data,
            Datum datum,
            Verdict verdict,
            Fitting fit,
            List<Calibration.AnchorMove> moves,
            Calibration.Score after) {
        Rig rig = fit.rig;
        List<String> notes = new ArrayList<>();
        moves.stream()
                .filter(move -> move.shift().norm() > NOTABLE_MOVE_M)
                .forEach(move -> notes.add(
                        "%s is %s from where the site has it: before applying, check that no two anchors' ids are exchanged%s"
                                .formatted(
                                        move.id(),
                                        Units.millimetres(move.shift().norm()),
                                        datum.byReferences()
                                                ? ", and that the references are in metres and in the site's right-handed frame"
                                                : "")));
        if (after.ambiguous() > (1 - LEAST_OK_SHARE) * after.poses()) {
            notes.add(
                    "%d of %d held-out poses are ambiguous, and are scored by their nearer mirror image: give the site bounds"
                            .formatted(after.ambiguous(), after.poses()));
        } else if (after.ok() < LEAST_OK_SHARE * after.poses()) {
            notes.add("only %d of %d held-out poses are ok: capture more frames, or look for metal"
                    .formatted(after.ok(), after.poses()));
        }
        int worst = verdict.worstFitting();
        if (verdict.misfit(worst) > NOTABLE_MISFIT) {
            notes.add("the readings of %s are still off by %s: look for metal near it"
                    .formatted(rig.node(worst).id, Units.percent(verdict.misfit(worst))));
        }
        double extent = Algebra.extent(data.positions()).norm();
        if (rig.site()
                .bounds()
                .filter(box -> extent < LEAST_EXTENT * box.min().distanceTo(box.max()))
                .isPresent()) {
            notes.add(
                    "the frames cover only a small part of the bounds, and errors elsewhere may be larger than these: capture through the whole working volume");
        }
        rig.agents()
                .filter(fit::lacksLeverage)
                .forEach(
                        agent -> notes.add(
                                rig.node(agent).id
                                        + " was hardly turned, or only about one axis, so its coil is taken to be level with its reference point along that axis. If it is not, the anchors are off by as much, and so are its poses when it is tilted: turn it every way as you capture"));
        rig.anchors().forEach(anchor -> worseStretch(data, anchor).ifPresent(notes::add));
        notes.addAll(onFrameAndScale(datum, rig, moves));
        if (rig.site().model() == CoilModel.DIPOLE) {
            notes.add("the site's model is dipole, so subcoil sizes were not fitted: real coils need the model loop");
        }
        return notes;
    }

    /** An anchor that was bumped meanwhile fits one stretch of the frames much worse than the others. */
    private static Optional<String> worseStretch(Dataset data, int anchor) {
        int count = data.samples.size();
        List<List<Sample>> stretches = IntStream.range(0, STRETCHES)
                .mapToObj(i -> data.samples.subList(i * count / STRETCHES, (i + 1) * count / STRETCHES))
                .toList();
        ToDoubleFunction<List<Sample>> residual = stretch -> Statistics.median(Dataset.placedReadings(stretch)
                .filter(reading -> reading.touches(anchor) && reading.redundancy > 1)
                .mapToDouble(reading -> reading.chiSquare() / reading.redundancy));
        double usual = Math.max(
                1, Statistics.median(stretches.stream().mapToDouble(residual).filter(Double::isFinite)));
        return stretches.stream()
                .filter(stretch ->
                        stretch.size() >= LEAST_STRETCH && residual.applyAsDouble(stretch) > NOTABLE_RISE * usual)
                .max(Comparator.comparingDouble(residual))
                .map(stretch ->
                        "the readings of %s fit worse in frames %d to %d: if an anchor was moved meanwhile, capture again"
                                .formatted(
                                        data.rig.node(anchor).id,
                                        stretch.get(0).index,
                                        stretch.get(stretch.size() - 1).index));
    }

    private static List<String> onFrameAndScale(Datum datum, Rig rig, List<Calibration.AnchorMove> moves) {
        List<String> notes = new ArrayList<>();
        if (!datum.byReferences() && datum.distances().isEmpty()) {
            notes.add("the scale comes from the anchors' given positions and may be off by about "
                    + Units.percent(datum.scaleSigma(rig))
                    + ", which the error bars leave out: a tape-measured distance between two anchors would fix it");
        }
        for (Distance distance : datum.distances()) {
            double error = Datum.between(rig, distance).norm() - distance.metres();
            if (Math.abs(error) > NOTABLE_TAPE_ERROR_M) {
                notes.add(
                        "%s and %s come out %s %s than measured: measure the distances again, between the coils' centres"
                                .formatted(
                                        distance.from(),
                                        distance.to(),
                                        Units.millimetres(Math.abs(error)),
                                        error > 0 ? "further apart" : "closer"));
            }
        }
        boolean mostlyTurned = 2
                        * moves.stream()
                                .filter(move -> move.turnRad() > NOTABLE_TURN_RAD)
                                .count()
                > moves.size();
        if (!datum.byReferences() && mostlyTurned) {
            String cause = Datum.planeOfAnchors(rig).isPresent()
                    ? "they lie in one plane"
                    : "two of their ids may be exchanged";
            notes.add(
                    "most anchors are not turned as the site has them, and " + cause
                            + ", so the room could be mirrored: check one pose after applying, and give the anchors' rough orientations if it is");
        }
        return notes;
    }
}
