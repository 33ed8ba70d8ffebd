package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.PoseError;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import org.ejml.data.DMatrixRMaj;

/**
 * Checks a finished fit, and refuses it if it should not be trusted. It also computes the anchors' moves and
 * uncertainties for the report.
 */
final class AcceptanceChecks {
    private static final double MAX_REJECTED_FRACTION = 0.3;
    private static final double MAX_MISFIT = 0.05;

    /** The limits on the RMS error of the references: in position as a fraction of their spread, and in orientation. */
    private static final double MAX_RELATIVE_REFERENCE_ERROR = 0.15;

    private static final double MAX_REFERENCE_ERROR_RAD = 0.25;

    /** An anchor's position uncertainty must be below this fraction of its median distance from the agents. */
    private static final double MAX_RELATIVE_UNCERTAINTY = 0.02;

    /** The RMS error of the held-out poses may be at most this fraction of the spread of all poses. */
    private static final double MAX_RELATIVE_HELD_OUT_ERROR = 0.25;

    private static final int MIN_HELD_OUT_POSES = 5;

    // A measured distance may differ from the fitted one by this many metres plus this fraction of its length.
    private static final double DISTANCE_TOLERANCE_M = 0.01;
    private static final double RELATIVE_DISTANCE_TOLERANCE = 0.01;

    private final CalibrationDataset data;
    private final DatumConstraints datum;
    private final CalibrationFitter fit;
    private final NetworkParameters parameters;

    AcceptanceChecks(CalibrationDataset data, DatumConstraints datum, CalibrationFitter fit) {
        this.data = data;
        this.datum = datum;
        this.fit = fit;
        parameters = fit.parameters;
    }

    /** Refuses a large misfit, too many rejected frames, and distances or references that contradict the readings. */
    void checkFit() {
        int worst = worstFittingNode();
        if (misfit(worst) > MAX_MISFIT && !parameters.fitsWholeSite()) {
            throw new CalibrationRefusedException(
                    "the readings of %s are still off by %s with the rest of the site held as it is: check the wiring, and if the site is not calibrated or an anchor has moved, calibrate the whole site"
                            .formatted(parameters.node(worst).id, UnitFormatter.percent(misfit(worst))));
        }
        if (misfit(worst) > MAX_MISFIT) {
            throw new CalibrationRefusedException(
                    "the readings do not fit the coil model: those of %s are still off by %s. Check its wiring, and that no metal is close to it. Make sure that no anchor moved during the capture, %sand that each matrix has one row per receiving subcoil; then capture again"
                            .formatted(
                                    parameters.node(worst).id,
                                    UnitFormatter.percent(misfit(worst)),
                                    datum.byReferences() ? "that each reference belongs to its frame, " : ""));
        }
        List<CalibrationFrame> usable = data.frames.stream()
                .filter(frame -> !frame.locatedReadings().isEmpty())
                .toList();
        List<CalibrationFrame> rejected =
                usable.stream().filter(frame -> frame.rejectionReason != null).toList();
        if (rejected.size() > MAX_REJECTED_FRACTION * usable.size()) {
            throw new CalibrationRefusedException(
                    "%d of %d frames were rejected as outliers. The first is frame %d: %s. Check the references, make sure that no anchor moved during the capture, and capture again"
                            .formatted(
                                    rejected.size(),
                                    usable.size(),
                                    rejected.get(0).index,
                                    rejected.get(0).rejectionReason));
        }
        for (Distance distance : datum.distances()) {
            double error =
                    Math.abs(DatumConstraints.baseline(parameters, distance).norm() - distance.metres());
            if (error > DISTANCE_TOLERANCE_M + RELATIVE_DISTANCE_TOLERANCE * distance.metres()) {
                throw new CalibrationRefusedException(
                        "the distances contradict each other or the references: the one from %s to %s is off by %s. Measure them again, between the coils' centres"
                                .formatted(distance.from(), distance.to(), UnitFormatter.millimetres(error)));
            }
        }
        if (datum.byReferences()) {
            checkReferences();
        }
    }

    private void checkReferences() {
        List<CalibrationFrame.AgentFrameState> agentStates = CalibrationFrame.accepted(data.frames).stream()
                .flatMap(frame -> frame.agentStates.values().stream())
                .toList();
        List<Vector3> places = DataSufficiencyChecks.referencePositions(agentStates.stream());
        double offM = Math.sqrt(3) * fit.errors.referenceSigmaM(),
                offRad = Math.sqrt(3) * fit.errors.referenceSigmaRad();
        if (places.size() < 3) {
            throw new CalibrationRefusedException(
                    "the references agree with the readings at only " + places.size()
                            + " places, which is too few to define the site's coordinate frame: check them for typing errors, and capture more known poses, well apart");
        }
        if (offM > MAX_RELATIVE_REFERENCE_ERROR * Matrix3Algebra.extent(places).norm()) {
            throw new CalibrationRefusedException(
                    "the references do not match the readings: they are typically " + UnitFormatter.millimetres(offM)
                            + " from where any calibration puts the probe. Check that each belongs to its frame and agent, and capture more known poses, well apart");
        }
        if (offRad > MAX_REFERENCE_ERROR_RAD
                && agentStates.stream()
                        .anyMatch(state -> state.reference != null && state.reference.orientation() != null)) {
            throw new CalibrationRefusedException(
                    "the references' orientations do not match the readings: they are typically "
                            + UnitFormatter.degrees(offRad)
                            + " off. Give each as the rotation from the probe's frame to the site's, with right-handed axes, or leave the orientations out");
        }
    }

    int worstFittingNode() {
        return parameters
                .indices()
                .boxed()
                .max(Comparator.comparingDouble(this::misfit))
                .orElseThrow();
    }

    /** Returns the fraction of a node's typical reading that neither the model nor the instrument's noise explains. */
    double misfit(int node) {
        MeasurementErrorModel noise = data.noiseIsMeasured ? data.noise : fit.errors;
        double squared = SummaryStatistics.median(CalibrationDataset.locatedReadings(data.frames)
                .filter(reading -> reading.aboveNoise && reading.involves(node) && reading.isRedundant())
                .mapToDouble(reading -> (reading.squaredError / reading.redundancy - noise.noiseVariance(reading))
                        / reading.squaredGain));
        return squared > 0 ? Math.sqrt(squared) : 0;
    }

    /** Refuses a calibration that fits its own frames but cannot locate the held-out ones. */
    void checkHeldOut(Calibration.Score after) {
        double errorM = after.errorM().orElse(after.estimatedErrorM().orElse(0));
        boolean mostlyUnusable = 2 * (after.ok() + after.ambiguous()) < after.poses();
        if (after.poses() >= MIN_HELD_OUT_POSES
                && (mostlyUnusable
                        || errorM
                                > MAX_RELATIVE_HELD_OUT_ERROR
                                        * Matrix3Algebra.extent(data.agentPositions())
                                                .norm())) {
            throw new CalibrationRefusedException(
                    "the result does not locate held-out frames: %d of %d poses are ok, and the RMS error is %s. Check that all coils of every node give a signal of about the same strength, then capture more frames, nearer to the anchors"
                            .formatted(after.ok(), after.poses(), UnitFormatter.millimetres(errorM)));
        }
    }

    /** Refuses the calibration if an anchor's position is too uncertain to be useful. */
    void checkAnchors() {
        List<PoseError> errors = uncertainties(fit.unknowns);
        List<Vector3> positions = data.agentPositions();
        parameters.fittedAnchors().forEach(anchor -> {
            double range = SummaryStatistics.median(
                    positions.stream().mapToDouble(parameters.node(anchor).mount.position()::distanceTo));
            if (!(errors.get(anchor).positionM() < MAX_RELATIVE_UNCERTAINTY * range)) {
                throw new CalibrationRefusedException(
                        "the frames determine the position of anchor %s only to within %s: capture more with the probe nearer to it, at different distances and turned about all its axes"
                                .formatted(
                                        parameters.node(anchor).id,
                                        UnitFormatter.millimetres(
                                                errors.get(anchor).positionM())));
            }
        });
    }

    /** Returns each anchor's move. Its uncertainty includes that of the scale and of the undetermined parameters. */
    List<Calibration.AnchorMove> anchorMoves() {
        List<PoseError> errors = uncertainties(fit.unconfirmed());
        Vector3 centroid = Matrix3Algebra.mean(parameters
                .anchors()
                .mapToObj(anchor -> parameters.node(anchor).mount.position())
                .toList());
        // Unless some probe was rotated about several axes, the uncertainty of its lever arm applies to every anchor.
        int[] probes = parameters
                .agents()
                .filter(agent -> fit.referencesOf(agent).findAny().isPresent())
                .toArray();
        double leverArmSigmaM = probes.length > 0 && Arrays.stream(probes).allMatch(fit::hasUnobservableLeverArm)
                ? ParameterPriors.sigma(parameters.node(probes[0]), NodeParameterBlock.TRANSLATION)
                : 0;
        return parameters
                .fittedAnchors()
                .mapToObj(anchor -> {
                    Pose given = parameters.givenPose(anchor), found = parameters.node(anchor).mount;
                    PoseError error = fit.allowingForModes(errors.get(anchor))
                            .plus(new PoseError(
                                    Math.hypot(
                                            leverArmSigmaM,
                                            datum.scaleSigma(parameters)
                                                    * found.position().distanceTo(centroid)),
                                    0));
                    return new Calibration.AnchorMove(
                            parameters.node(anchor).id,
                            found,
                            found.position().minus(given.position()),
                            found.orientation().angleTo(given.orientation()),
                            error.positionM(),
                            error.orientationRad());
                })
                .toList();
    }

    private List<PoseError> uncertainties(FreeParameterIndex unknowns) {
        DMatrixRMaj covariance = fit.covariance(data.frames, unknowns);
        IntToDoubleFunction rms = column -> Math.sqrt(Matrix3Algebra.traceOfThree(covariance, column));
        return parameters
                .anchors()
                .mapToObj(anchor -> parameters.node(anchor).fixed
                        ? PoseError.NONE
                        : new PoseError(
                                rms.applyAsDouble(unknowns.column(anchor, NodeParameterBlock.TRANSLATION.first)),
                                rms.applyAsDouble(unknowns.column(anchor, NodeParameterBlock.ROTATION.first))))
                .toList();
    }
}
