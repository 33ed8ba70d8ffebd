package dev.coilfix.core.diagnosis;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;

/** Finds errors whose size does not depend on the signal: a constant offset, and more noise than the network states. */
final class AdditiveErrorCheck {
    private static final int OFFSET_ROUNDS = 6;

    /** Noise of up to this many times the stated variance is not worth reporting. */
    private static final double HARMLESS_VARIANCE_RATIO = 2.5;

    /** Offsets explain the errors if they leave less than this fraction of them. */
    private static final double MAX_ERROR_LEFT = 0.1;

    private static final NetworkDiagnosis OFFSET = NetworkDiagnosis.of(
            DiagnosedCause.OFFSET,
            List.of(),
            "Each entry seems to have a constant added to it. Crosstalk between cables or channels causes that.",
            "Calibrate the site, which learns the offsets. Keeping the transmitting and the receiving cables apart makes them smaller.");

    private AdditiveErrorCheck() {}

    /**
     * Tests for an offset with a phase of its own. Its part that is out of phase is as large as the rest, and as large
     * in weak links as in strong ones, which shows it even while the agents are still.
     */
    static Optional<NetworkDiagnosis> offsetOutOfPhase(SampleFit fit, SampleFit evenFit) {
        if (!looksLikeOffsetOutOfPhase(fit, evenFit) || !hasConstantErrors(evenFit)) {
            return Optional.empty();
        }
        // With few entries the poses absorb so much of an offset that subtracting it may not converge.
        return Optional.of(errorsAreOffsets(evenFit) ? OFFSET : OFFSET.orPossibly(DiagnosedCause.METAL));
    }

    /**
     * Tests for an offset in the signal's phase. Any error is constant while the agents are still, so it is an offset
     * only if it stays the same while the signals change.
     */
    static Optional<NetworkDiagnosis> offsetInPhase(SampleFit evenFit) {
        return hasConstantErrors(evenFit) && errorsAreOffsets(evenFit)
                ? Optional.of(
                        signalsVary(evenFit)
                                ? OFFSET
                                : MisfitExplanation.undecided(
                                        evenFit,
                                        List.of(),
                                        DiagnosedCause.OFFSET,
                                        DiagnosedCause.METAL,
                                        DiagnosedCause.NOT_CALIBRATED))
                : Optional.empty();
    }

    /** Subtracts each link's mean error and solves again, a few times, since the poses had absorbed some of it. */
    private static boolean errorsAreOffsets(SampleFit evenFit) {
        SampleFit rest = evenFit;
        for (int round = 0; round < OFFSET_ROUNDS; round++) {
            rest = rest.refitWithEvenWeights(evenFit.trialNetwork(), lessMeanErrors(rest));
            if (rest.excessError() < MAX_ERROR_LEFT * evenFit.excessError()) {
                return true;
            }
        }
        return false;
    }

    /** Returns whether a typical link's mean over the frames holds less than half of its energy. */
    private static boolean signalsVary(SampleFit fit) {
        return LinkFunctions.median(byLink(fit).values().stream().mapToDouble(own -> {
                    Matrix3 mean = mean(own, FittedFrame.Residual::predicted);
                    return LinkFunctions.median(own.stream()
                            .mapToDouble(residual -> residual.link()
                                            .measured()
                                            .select(residual.predicted().minus(mean))
                                            .squaredNorm()
                                    / residual.predicted().squaredNorm()));
                }))
                > 0.5;
    }

    private static Map<List<String>, List<FittedFrame.Residual>> byLink(SampleFit fit) {
        return fit.residuals().collect(Collectors.groupingBy(residual -> LinkFunctions.ends(residual.link())));
    }

    private static boolean looksLikeOffsetOutOfPhase(SampleFit fit, SampleFit evenFit) {
        ToDoubleFunction<Link> outOfPhase =
                link -> link.re().squaredNorm() / link.measured().size();
        double typical = LinkFunctions.median(LinkFunctions.all(fit.readings).mapToDouble(outOfPhase));
        return typical > 0.5 * LinkFunctions.median(evenFit.residuals().mapToDouble(AdditiveErrorCheck::squaredError))
                && typical
                        > 2
                                * LinkFunctions.median(LinkFunctions.all(fit.readings)
                                        .mapToDouble(link -> LinkFunctions.noiseVariance(fit.network, link)))
                && LinkFunctions.quantile(LinkFunctions.all(fit.readings).mapToDouble(outOfPhase), 0.9) < 10 * typical;
    }

    private static double squaredError(FittedFrame.Residual residual) {
        return residual.error().squaredNorm() / residual.link().measured().size();
    }

    /** Returns whether a link's errors in one frame are typically like those in its previous frame. */
    private static boolean hasConstantErrors(SampleFit fit) {
        Map<List<String>, FittedFrame.Residual> previous = new HashMap<>();
        DoubleStream.Builder changes = DoubleStream.builder();
        for (FittedFrame.Residual now : fit.residuals().toList()) {
            FittedFrame.Residual before = previous.put(LinkFunctions.ends(now.link()), now);
            if (before != null) {
                EntrySet both = now.link().measured().intersection(before.link().measured());
                Matrix3 one = both.select(now.error()), other = both.select(before.error());
                changes.add(one.minus(other).squaredNorm() / (one.squaredNorm() + other.squaredNorm()));
            }
        }
        // Independent errors give 1, and equal ones give 0.
        return LinkFunctions.median(changes.build().filter(Double::isFinite)) < 0.75;
    }

    private static List<List<Link>> lessMeanErrors(SampleFit fit) {
        Map<List<String>, List<FittedFrame.Residual>> byLink = byLink(fit);
        return LinkFunctions.changed(fit.readings, link -> {
            List<FittedFrame.Residual> own = byLink.getOrDefault(LinkFunctions.ends(link), List.of());
            return LinkFunctions.withFinite(
                    link,
                    link.re().minus(mean(own, residual -> residual.link().re())),
                    link.im().minus(mean(own, FittedFrame.Residual::error)));
        });
    }

    private static Matrix3 mean(List<FittedFrame.Residual> residuals, Function<FittedFrame.Residual, Matrix3> value) {
        return Matrix3.of((row, column) -> {
            double sum = 0, weights = Double.MIN_NORMAL;
            for (FittedFrame.Residual residual : residuals) {
                double weight = residual.link().measured().contains(row, column) ? 1 / residual.variance() : 0;
                sum += weight * value.apply(residual).get(row, column);
                weights += weight;
            }
            return sum / weights;
        });
    }

    /** Tests for noise that is stronger than the network says. Noise is the same out of phase as in phase. */
    static Optional<NetworkDiagnosis> noise(SampleFit fit, SampleFit evenFit) {
        double entries = LinkFunctions.all(fit.readings)
                .mapToInt(link -> link.measured().size())
                .sum();
        double outOfPhase = LinkFunctions.all(fit.readings)
                        .mapToDouble(link -> link.re().squaredNorm() / LinkFunctions.noiseVariance(fit.network, link))
                        .sum()
                / entries;
        double inPhase = LinkFunctions.median(fit.frames.stream()
                .flatMap(frame -> frame.solution.agents().stream())
                .flatMapToDouble(agent -> agent.residual().stream()));
        // Readings that have only a real part have nothing out of phase.
        double ratio = outOfPhase < 0.1 ? inPhase : outOfPhase;
        if (!(ratio > 1.2 && ratio < 1e12) || inPhase < ratio / 4 || hasConstantErrors(evenFit)) {
            return Optional.empty();
        }
        List<List<Link>> noisier = LinkFunctions.changed(
                fit.readings,
                link -> link.withSigma(Math.sqrt(2 * ratio * LinkFunctions.noiseVariance(fit.network, link))));
        if (!fit.isCuredBy(noisier)) {
            return Optional.empty();
        }
        // In a single frame, an offset cannot be told from noise.
        DiagnosedCause[] alternatives =
                fit.frames.size() == 1 ? new DiagnosedCause[] {DiagnosedCause.OFFSET} : new DiagnosedCause[0];
        return SignalStrengthCheck.check(fit.network, noisier)
                .or(() -> Optional.of(
                        ratio < HARMLESS_VARIANCE_RATIO
                                ? SiteDiagnoser.OK
                                : NetworkDiagnosis.of(
                                                DiagnosedCause.NOT_CALIBRATED,
                                                List.of(),
                                                String.format(
                                                        Locale.ROOT,
                                                        "The readings have about %.1f times the noise that the site's noiseSigma says.",
                                                        Math.sqrt(ratio)),
                                                "Calibrate the site, which measures the noise, or raise noiseSigma. If the noise is new, look for a source of interference.")
                                        .orPossibly(alternatives)));
    }
}
