package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.core.network.PoseError;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One calibration, from screened frames to the report. A first fit holds out a fifth of the frames and is scored on
 * them. The result comes from a second fit to all frames.
 */
final class CalibrationProcedure {
    /**
     * The parts of the model that a calibration may learn.
     *
     * @param only the ids of the only nodes to fit, or none to fit the whole site. Whatever belongs to the whole site
     *     is then kept as it is
     */
    record Options(boolean environment, boolean outputCorrection, Set<String> only) {
        boolean learnsEnvironment() {
            return environment && only.isEmpty();
        }

        boolean learnsOutputCorrection() {
            return outputCorrection && only.isEmpty();
        }
    }

    private final NodeScreening screening;
    private final CalibrationDataset data;
    private final DatumConstraints datum;
    private final Options options;
    private final StagedProgressReporter progress;
    private final CalibrationFitter fit;
    private final EnvironmentLearning learning;
    private final List<CalibrationFrame> training, heldOut;

    /** Finds the initial guess and the wiring faults. */
    CalibrationProcedure(
            NodeScreening screening, DatumConstraints datum, Options options, StagedProgressReporter progress) {
        this.screening = screening;
        this.datum = datum;
        this.options = options;
        this.progress = progress;
        data = screening.data;
        List<CalibrationFrame> oneWay = CalibrationDataset.inDominantDirection(data.frames);
        fit = MultiStartSearch.findBest(data, datum, oneWay, progress);
        screening.faults.addAll(fit.diagnoseWiring());
        progress.beginStage(0.35, 6 * data.frames.size());
        fit.includeAllLinks(oneWay);
        if (!options.only.isEmpty()) {
            AgentLinkScreening.dropIfMisfitting(data, fit.parameters).ifPresent(screening.notes::add);
        }
        Set<CalibrationFrame> selected = data.selectHeldOut();
        heldOut = List.copyOf(selected);
        training =
                data.frames.stream().filter(frame -> !selected.contains(frame)).toList();
        learning = new EnvironmentLearning(data, fit, progress);
    }

    Calibration complete() {
        // Large offsets hide the building, and the building hides small ones, so they are looked for before and after
        // it.
        OffsetLearning offsets = new OffsetLearning(data, fit);
        offsets.learn(training, heldOut);
        Optional<FittedNetwork> inFreeSpace = learnEnvironment();
        offsets.learn(training, heldOut);

        progress.beginStage(0.8, 24 * data.frames.size());
        fit.refine(training);
        FittedNetwork trained = fit.result(training);
        ReferenceDeviation.OfFrames trainingDeviations = ReferenceDeviation.of(data, training);

        progress.beginStage(1, 20 * data.frames.size());
        if (options.learnsEnvironment()) {
            learning.refit(data.frames);
        }
        offsets.refit(data.frames);
        fit.refine(data.frames);
        AcceptanceChecks checks = new AcceptanceChecks(data, datum, fit);
        checks.checkFit();
        checks.checkAnchors();
        List<Calibration.AnchorMove> moves = checks.anchorMoves();

        ReferenceDeviation.OfFrames deviations = ReferenceDeviation.of(data, data.frames);
        Optional<OutputCorrectionFit> correction =
                options.learnsOutputCorrection() ? OutputCorrectionFit.select(deviations) : Optional.empty();
        Calibration.Score uncorrected = score(trained.build());
        Calibration.Score after = correction
                .map(chosen -> score(trained.buildCorrected(chosen, trainingDeviations)))
                .orElse(uncorrected);
        checks.checkHeldOut(after);

        List<String> findings = new ArrayList<>(offsets.finding().stream().toList());
        FittedNetwork result = withEnvironmentEffect(fit.result(data.frames), after, findings);
        Network network = correction
                .map(chosen -> result.buildCorrected(chosen, deviations))
                .orElseGet(result::build);
        correction.flatMap(chosen -> network.outputCorrection()).ifPresent(found -> findings.add(describe(found)));
        return new Calibration(
                network,
                method(),
                data.frames.size(),
                CalibrationFrame.accepted(heldOut).size(),
                score(fit.parameters.site()),
                after,
                moves,
                fit.parameters
                        .fittedNodes()
                        .mapToObj(node -> CoilFitReporter.report(fit, node))
                        .toList(),
                data.frames.stream()
                        .filter(frame -> frame.rejectionReason != null)
                        .map(frame -> new Calibration.RejectedFrame(frame.index, requireNonNull(frame.rejectionReason)))
                        .toList(),
                List.copyOf(screening.faults),
                Stream.of(
                                screening.notes,
                                CalibrationWarnings.collect(data, datum, checks, fit, moves, after),
                                options.only.isEmpty()
                                        ? EnvironmentWarnings.collect(
                                                data,
                                                network,
                                                fit.parameters.site().environment(),
                                                options.environment)
                                        : List.<String>of())
                        .flatMap(List::stream)
                        .toList(),
                List.copyOf(findings),
                inFreeSpace.map(fitted -> score(fitted.build())),
                correction.map(chosen -> uncorrected),
                datum.siteFrameError(fit.parameters));
    }

    /** Learns from the training frames. If that gives an environment, it returns the fit as it was without one. */
    private Optional<FittedNetwork> learnEnvironment() {
        if (!options.learnsEnvironment()) {
            return Optional.empty();
        }
        fit.fitRoughly(training);
        if (!learning.isWorthTrying(training)) {
            return Optional.empty();
        }
        FittedNetwork inFreeSpace = fit.result(training);
        return learning.learn(training, heldOut) ? Optional.of(inFreeSpace) : Optional.empty();
    }

    /** Measures the effect of the fit's environment, stores it in that environment, and adds it to the findings. */
    private FittedNetwork withEnvironmentEffect(FittedNetwork fitted, Calibration.Score after, List<String> findings) {
        Environment learned = fitted.environment();
        if (learned.isFreeSpace() || !options.learnsEnvironment()) {
            return fitted;
        }
        EnvironmentEffect effect = new EnvironmentEffect(fitted, data.frames);
        EnvironmentDescription description = new EnvironmentDescription(fitted.build(), data.agentPositions());
        findings.addAll(description.ofPlanes());
        findings.addAll(description.ofModes(
                effect.ofModes.positionM(), after.errorBarM().orElse(0)));
        return fitted.withEnvironment(new Environment(
                learned.planes(),
                learned.sources(),
                learned.modes(),
                learned.modeErrors(),
                learned.surveyed(),
                effect.ofAll));
    }

    private static String describe(OutputCorrection correction) {
        PoseError removed = correction.uncorrectedError();
        return "a smooth difference from the references of "
                + Stream.of(
                                removed.positionM() > 0 ? UnitFormatter.millimetres(removed.positionM()) : "",
                                removed.orientationRad() > 0 ? UnitFormatter.degrees(removed.orientationRad()) : "")
                        .filter(part -> !part.isEmpty())
                        .collect(Collectors.joining(" and "))
                + ", which the output correction removes";
    }

    private Calibration.Score score(Network network) {
        return HeldOutScoring.score(network, fit.parameters, CalibrationFrame.accepted(heldOut), progress::tick);
    }

    private Calibration.Method method() {
        if (!datum.byReferences()) {
            return Calibration.Method.SELF_SURVEY;
        }
        return data.agentStates().allMatch(state -> state.reference != null)
                ? Calibration.Method.KNOWN_POSES
                : Calibration.Method.MIXED;
    }
}
