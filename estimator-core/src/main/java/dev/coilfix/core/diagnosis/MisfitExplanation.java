package dev.coilfix.core.diagnosis;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Optional;

/**
 * Finds out why some frames do not fit. The checks run from the most specific cause to the most flexible one, since a
 * flexible hypothesis can also explain what a specific one does.
 */
final class MisfitExplanation {
    static final String CALIBRATE = "Calibrate the site.";

    private final Network network;
    private final List<List<Link>> raw;
    private final SampleFit fit;
    private final boolean siteIsCalibrated;

    MisfitExplanation(Network network, List<List<Link>> raw, boolean siteIsCalibrated) {
        this.network = network;
        this.raw = raw;
        this.siteIsCalibrated = siteIsCalibrated;
        fit = new SampleFit(new TrialNetwork(network, raw).build(), LinkFunctions.normalised(network, raw));
    }

    Optional<NetworkDiagnosis> inputMistake() {
        return fitsUnchanged() ? Optional.empty() : new InputMistakeCheck(network, raw, fit).check();
    }

    NetworkDiagnosis explain() {
        if (fitsUnchanged()) {
            return SiteDiagnoser.OK;
        }
        return ClippingCheck.undeclared(network, raw, fit)
                .or(new InputMistakeCheck(network, raw, fit)::check)
                .or(new DeadSubcoilCheck(fit)::check)
                .orElseGet(this::explainResiduals);
    }

    /** A solve can miss a pose that a second attempt finds. Any change to such frames would then seem to cure them. */
    private boolean fitsUnchanged() {
        return fit.count(FrameVerdict.GOOD) == raw.size() || fit.isCuredBy(fit.readings);
    }

    private NetworkDiagnosis explainResiduals() {
        SampleFit evenFit = fit.refitWithEvenWeights(fit.trialNetwork(), fit.readings);
        SingleNodeCheck singleNode = new SingleNodeCheck(fit, siteIsCalibrated);
        return PhaseCheck.subcoilPhases(fit)
                .or(() -> AdditiveErrorCheck.noise(fit, evenFit))
                .or(() -> AdditiveErrorCheck.offsetOutOfPhase(fit, evenFit))
                .or(singleNode::check)
                .orElseGet(() -> new FieldErrorCheck(fit, evenFit, singleNode.suspects, siteIsCalibrated).check());
    }

    /** It speaks of the frames that were checked, since the agents may have been elsewhere before them. */
    static NetworkDiagnosis undecided(SampleFit fit, List<String> suspects, DiagnosedCause... candidates) {
        String misfit =
                "The readings%s do not fit, but ".formatted(suspects.size() == 1 ? " of " + suspects.get(0) : "");
        String firstStep = List.of(candidates).contains(DiagnosedCause.BUMPED_ANCHOR)
                ? "Check whether %s%s has moved."
                        .formatted(suspects.size() > 1 ? "one of " : "", NetworkDiagnosis.names(suspects))
                : "Calibrate the site if that has not been done.";
        boolean moved = fit.coversTheRoom();
        return NetworkDiagnosis.of(
                        DiagnosedCause.UNDECIDED,
                        suspects,
                        misfit
                                + (moved
                                        ? "the frames that were checked do not single out one cause."
                                        : "the frames that were checked come from too small a part of the room to tell why."),
                        firstStep
                                + (moved
                                        ? " A new calibration uses many more frames, and its report shows what has changed."
                                        : " Otherwise carry an agent across the room, turning it as you go, and look again."))
                .orPossibly(candidates);
    }
}
