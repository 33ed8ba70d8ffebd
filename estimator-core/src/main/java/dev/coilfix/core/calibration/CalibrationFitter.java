package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.LoopCouplingSeries;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.PoseError;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.jspecify.annotations.Nullable;

/**
 * Runs the stages of the fit, and holds the current estimates of the nodes' parameters and of the measurement errors.
 * The agents' poses are updated in place in the frames. {@link CalibrationProcedure} calls the stages in order.
 */
final class CalibrationFitter {
    private static final int COARSE_ROUNDS = 5;
    private static final int MAX_STEPS = 40;
    private static final int READJUST_STEPS = 3;
    private static final int MAX_ROUNDS = 6;
    static final double INITIAL_MODEL_ERROR = 0.1;

    /**
     * The error estimates have converged when the logarithm of a reading's variance changes by less than this in a
     * round, taking the median over all readings.
     */
    private static final double CONVERGENCE_TOLERANCE = 0.1;

    /**
     * Modes can imitate a small move of an anchor, since anchors stand at the edge of the room. In simulated buildings
     * the anchors' true errors were up to this multiple of those that the covariance gives.
     */
    private static final double ERROR_FACTOR_WITH_MODES = 3;

    NetworkParameters parameters;
    MeasurementErrorModel errors;
    FreeParameterIndex unknowns;

    /** The blocks that {@link StepwiseParameterSelection} holds at their nominal values, each with the reason. */
    Map<FreeParameterIndex.NodeBlockKey, Calibration.Support> held = Map.of();

    private final CalibrationDataset data;
    private final DatumConstraints datum;
    private final StagedProgressReporter progress;
    private final FreeParameterIndex allUnknowns;

    /** The errors that the first residual analysis estimated, or null before it has run. */
    private @Nullable MeasurementErrorModel firstErrorEstimate;

    CalibrationFitter(
            CalibrationDataset data, DatumConstraints datum, NetworkParameters start, StagedProgressReporter progress) {
        this.data = data;
        this.datum = datum;
        this.progress = progress;
        parameters = start;
        errors = data.noise;
        allUnknowns = new FreeParameterIndex(parameters
                        .fittedNodes()
                        .boxed()
                        .flatMap(node -> Arrays.stream(NodeParameterBlock.values())
                                .map(block -> new FreeParameterIndex.NodeBlockKey(node, block)))
                        .toList())
                .filtered(this::canBeFitted);
        unknowns = allUnknowns;
    }

    private boolean canBeFitted(FreeParameterIndex.NodeBlockKey key) {
        return switch (key.block()) {
            case TRANSLATION ->
                parameters.node(key.node()).anchor
                        || referencesOf(key.node()).findAny().isPresent();
            case ROTATION -> parameters.node(key.node()).anchor || hasReferenceOrientations(key.node());
            case SIZE -> parameters.site().model() == CoilModel.LOOP;
            case GAIN, AXIS, CENTRE -> true;
        };
    }

    Stream<Reference> referencesOf(int agent) {
        return data.frames.stream()
                .map(frame -> frame.agentStates.get(agent))
                .filter(Objects::nonNull)
                .map(state -> state.reference)
                .filter(Objects::nonNull);
    }

    private boolean hasReferenceOrientations(int agent) {
        return referencesOf(agent).anyMatch(reference -> reference.orientation() != null);
    }

    /**
     * Fits a subset of the frames from an initial guess, with the agents held near their references. After each round
     * the model error is lowered towards the remaining misfit, so that outliers lose their weight gradually as the
     * other readings come to fit (graduated non-convexity).
     *
     * @return the fraction of a typical reading that neither the model nor the noise explains
     */
    double fitCoarsely(List<CalibrationFrame> frames) {
        double modelError = INITIAL_MODEL_ERROR;
        for (int round = 0; round < COARSE_ROUNDS; round++) {
            errors = data.noise.withReadings(data.noise.noiseSigma(), modelError);
            FramePoseInitialiser initialiser = new FramePoseInitialiser(parameters, errors);
            frames.forEach(initialiser::placeAtReferences);
            double range = SummaryStatistics.median(frames.stream()
                    .flatMapToDouble(frame -> frame.locatedReadings().stream()
                            .mapToDouble(
                                    reading -> linkLength(reading, CoilInSiteFrame.allAt(parameters, frame.poses())))));
            errors = errors.withReferences(modelError * range / 10, modelError / 3);
            boolean first = round == 0;
            unknowns = allUnknowns.filtered(key -> !first || key.block().first < NodeParameterBlock.AXIS.first);
            adjust(frames);
            modelError = Math.min(INITIAL_MODEL_ERROR, Math.max(modelError / 4, relativeMisfit(frames)));
        }
        return relativeMisfit(frames);
    }

    private double relativeMisfit(List<CalibrationFrame> frames) {
        double squared = SummaryStatistics.median(CalibrationDataset.locatedReadings(frames)
                .filter(reading -> reading.aboveNoise && parameters.isFitted(reading))
                .mapToDouble(
                        reading -> (reading.squaredError / reading.entryCount() - data.noise.noiseVariance(reading))
                                / reading.squaredGain));
        return Double.isNaN(squared) ? 1 : Math.sqrt(Math.max(0, squared));
    }

    /** Determines which subcoils are miswired, adapts the parameters to that wiring, and returns the faults. */
    List<String> diagnoseWiring() {
        WiringFaultDiagnosis diagnosis = new WiringFaultDiagnosis(parameters, this::hasReferenceOrientations);
        parameters = diagnosis.parameters;
        return diagnosis.faults;
    }

    /**
     * Extends the fit from the one-way links to all links. It locates every frame, and estimates the phases of the link
     * directions that the coarse fit left out. If there are links between two anchors or two agents, it also uses them
     * to divide the common gain between anchors and agents.
     */
    void includeAllLinks(List<CalibrationFrame> oneWay) {
        List<CalibrationFrame> frames = data.frames;
        FramePoseInitialiser initialiser = new FramePoseInitialiser(parameters, errors);
        CalibrationDataset.readings(data.frames).forEach(reading -> reading.removePhases(parameters));
        for (CalibrationFrame frame : oneWay) {
            initialiser.placeAtReferences(frame);
            updateWeights(frame, false);
            initialiser.fitToReadings(frame);
            progress.tick();
        }
        frames.forEach(frame -> updateWeights(frame, false));
        refitPhases(frames);
        if (parameters.fitsWholeSite()) {
            divideCommonGain(frames);
        }
    }

    private void divideCommonGain(List<CalibrationFrame> frames) {
        double logGainExcess = SummaryStatistics.median(frames.stream()
                .flatMapToDouble(frame -> frame.locatedReadings().stream()
                        .filter(reading -> reading.aboveNoise && !frame.isAnchorAgentLink(reading))
                        .mapToDouble(reading -> (parameters.node(reading.tx).anchor ? -1 : 1)
                                * Math.log(reading.energy()
                                        / ChannelEntryModel.matrix(parameters, reading, frame.poses())
                                                .squaredNorm())
                                / 4)));
        NetworkParameters before = parameters;
        parameters = Double.isFinite(logGainExcess)
                ? parameters.with(node -> before.node(node)
                        .stepped(
                                NodeParameterBlock.GAIN,
                                i -> before.node(node).anchor ? -logGainExcess : logGainExcess))
                : parameters;
    }

    /**
     * Alternates bundle adjustment and error estimation on the given frames until the errors converge. It then holds
     * the insignificant parameter blocks at their nominal values, and fits the others once more.
     */
    void refine(List<CalibrationFrame> frames) {
        unknowns = allUnknowns;
        analyseResiduals(frames);
        for (int round = 0; round < MAX_ROUNDS; round++) {
            MeasurementErrorModel before = errors;
            adjust(CalibrationFrame.accepted(frames));
            refitPhases(CalibrationFrame.accepted(frames));
            analyseResiduals(frames);

            double change = SummaryStatistics.median(CalibrationDataset.readings(frames)
                    .mapToDouble(
                            reading -> Math.abs(Math.log(errors.variance(reading, 1) / before.variance(reading, 1)))));
            if (change < CONVERGENCE_TOLERANCE
                    && Math.abs(Math.log(errors.referenceSigmaM() / before.referenceSigmaM()))
                            < 3 * CONVERGENCE_TOLERANCE) {
                break;
            }
        }
        adjust(CalibrationFrame.accepted(frames));
        StepwiseParameterSelection selection =
                new StepwiseParameterSelection(parameters, allUnknowns, covariance(frames, allUnknowns));
        parameters = selection.apply(parameters);
        unknowns = selection.kept;
        held = selection.held;
        adjust(CalibrationFrame.accepted(frames));
        analyseResiduals(frames);
    }

    /** Fits the frames well enough to show whether free space explains them. */
    void fitRoughly(List<CalibrationFrame> frames) {
        unknowns = allUnknowns;
        analyseResiduals(frames);
        readjust(frames);
        refitPhases(CalibrationFrame.accepted(frames));
    }

    /**
     * Adjusts the nodes, the poses and the errors to a new environment, more quickly and roughly than {@link #refine}.
     */
    void readjust(List<CalibrationFrame> frames) {
        unknowns = allUnknowns;
        parameters = adjustment(CalibrationFrame.accepted(frames), unknowns).minimise(parameters, READJUST_STEPS);
        analyseResiduals(frames);
    }

    /** Locates frames that are not being fitted, and marks the outliers among them. This changes no estimate. */
    void locate(List<CalibrationFrame> frames) {
        fitPosesToReadings(frames);
        ResidualAnalysis.markOutliers(parameters, frames, errors);
    }

    /** Linearises the bundle adjustment of some frames, with every parameter free. */
    LinearisedCalibration linearise(List<CalibrationFrame> training, List<CalibrationFrame> heldOut) {
        for (CalibrationFrame frame :
                Stream.concat(training.stream(), heldOut.stream()).toList()) {
            updateWeights(frame, true);
            FramePoseFit.minimise(parameters, frame, referenceErrors());
            updateWeights(frame, true);
        }
        LinearisedFrameSet fitted = new LinearisedFrameSet(parameters, training, referenceErrors(), allUnknowns);
        return new LinearisedCalibration(
                fitted,
                new LinearisedFrameSet(parameters, heldOut, referenceErrors(), allUnknowns),
                covariance(fitted.frames, allUnknowns),
                adjustment(fitted.frames, allUnknowns).priorGradient(parameters));
    }

    /** Returns the calibrated network. Its errors include the parameter uncertainty that the given frames leave. */
    FittedNetwork result(List<CalibrationFrame> frames) {
        DMatrixRMaj covariance = covariance(frames, unknowns);
        frames.forEach(frame -> updateWeights(frame, false));
        UncertaintyPropagation propagation =
                new UncertaintyPropagation(parameters, CalibrationFrame.accepted(frames), unknowns, covariance);
        double modelError = Math.min(1, Math.hypot(errors.modelError(), propagation.modelError));
        return new FittedNetwork(
                parameters,
                errors.withReadings(errors.noiseSigma(), modelError),
                allowingForModes(propagation.poseError),
                HiddenPoseError.of(frames, errors),
                data.clippingLevel,
                data.offsets());
    }

    /** Widens an error that comes from the covariance of the nodes' parameters, which takes any modes as exact. */
    PoseError allowingForModes(PoseError error) {
        EnvironmentModel model = parameters.environment();
        double factor = model == null || model.environment.modes().isEmpty() ? 1 : ERROR_FACTOR_WITH_MODES;
        return new PoseError(factor * error.positionM(), factor * error.orientationRad());
    }

    /** Returns whether an agent's known poses leave the offset of its coil unmeasured in some direction. */
    boolean hasUnobservableLeverArm(int agent) {
        return !parameters.node(agent).fixed
                && !LeverArmObservability.unobservableDirections(CalibrationFrame.accepted(data.frames), agent)
                        .isEmpty();
    }

    /**
     * Returns the parameters that are fitted, and those that are held only because the frames do not determine them.
     */
    FreeParameterIndex unconfirmed() {
        return allUnknowns.filtered(key -> held.get(key) != Calibration.Support.CONFIRMED);
    }

    DMatrixRMaj covariance(List<CalibrationFrame> frames, FreeParameterIndex free) {
        return adjustment(CalibrationFrame.accepted(frames), free)
                .covariance(parameters)
                .orElseThrow(
                        () -> new CalibrationRefusedException(
                                "the frames do not determine the anchors' poses: capture more throughout the working volume, turning the probe about all its axes"));
    }

    private void adjust(List<CalibrationFrame> frames) {
        parameters = adjustment(frames, unknowns).minimise(parameters, MAX_STEPS);
    }

    private BundleAdjustment adjustment(List<CalibrationFrame> frames, FreeParameterIndex free) {
        frames.forEach(frame -> updateWeights(frame, true));
        return new BundleAdjustment(frames, free, referenceErrors(), datum, progress::tick);
    }

    /**
     * Returns the errors that weight the references, which never exceed their first estimates. If the positions and
     * orientations from a positioning stage disagree, a fit that gives one kind less weight moves further from it, and
     * would then lower its weight again in every round.
     */
    private MeasurementErrorModel referenceErrors() {
        return firstErrorEstimate == null
                ? errors
                : errors.withReferences(
                        Math.min(errors.referenceSigmaM(), firstErrorEstimate.referenceSigmaM()),
                        Math.min(errors.referenceSigmaRad(), firstErrorEstimate.referenceSigmaRad()));
    }

    void refitPhases(List<CalibrationFrame> frames) {
        parameters = SubcoilPhaseEstimator.estimateFromModel(parameters, frames);
        CalibrationDataset.readings(data.frames).forEach(reading -> reading.removePhases(parameters));
    }

    /**
     * Locates the frames from their readings alone, then uses the residuals to estimate the errors and to reject
     * outlier frames.
     */
    private void analyseResiduals(List<CalibrationFrame> frames) {
        fitPosesToReadings(frames);
        errors = NoiseAndModelErrorFit.estimate(
                CalibrationDataset.locatedReadings(frames).toList(), unknowns.count, data.noise);
        for (CalibrationFrame frame : frames) {
            updateWeights(frame, false);
            FramePoseFit.minimise(parameters, frame, null);
            FramePoseFit.updateVariancesAndRedundancies(parameters, frame);
            progress.tick();
        }
        errors = ResidualAnalysis.markOutliers(parameters, frames, errors);
        firstErrorEstimate = firstErrorEstimate == null ? errors : firstErrorEstimate;
    }

    private void fitPosesToReadings(List<CalibrationFrame> frames) {
        FramePoseInitialiser initialiser = new FramePoseInitialiser(parameters, errors);
        for (CalibrationFrame frame : frames) {
            updateWeights(frame, false);
            initialiser.fitToReadings(frame);
            FramePoseFit.updateVariancesAndRedundancies(parameters, frame);
            progress.tick();
        }
    }

    /**
     * Sets the weights of a frame's readings.
     *
     * @param jointFit true for a joint fit with other frames. They may repeat this frame's model error, and the modes
     *     need its readings most where they are least certain
     */
    private void updateWeights(CalibrationFrame frame, boolean jointFit) {
        IntFunction<CoilInSiteFrame> coils = CoilInSiteFrame.allAt(parameters, frame.poses());
        for (CalibrationReading reading : frame.locatedReadings()) {
            double size = Math.max(parameters.maxSquaredRadius(reading.tx), parameters.maxSquaredRadius(reading.rx));
            reading.seriesError = Math.min(
                    1, LoopCouplingSeries.errorAfterSecondOrder(size / Math.pow(linkLength(reading, coils), 2)));
            if (!reading.isComplete()) {
                reading.squaredGain = coils.apply(reading.tx).squaredGainWith(coils.apply(reading.rx));
            }
            reading.modeVariance = jointFit ? 0 : coils.apply(reading.rx).modeVarianceWith(coils.apply(reading.tx));
        }
        frame.readings.forEach(reading ->
                reading.weight = 1 / (errors.variance(reading, jointFit ? reading.repeats : 1) + reading.modeVariance));
    }

    private static double linkLength(CalibrationReading reading, IntFunction<CoilInSiteFrame> coils) {
        return coils.apply(reading.tx).distanceTo(coils.apply(reading.rx));
    }
}
