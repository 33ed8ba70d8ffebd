package dev.coilfix.core.diagnosis;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds mistakes in how the readings or the anchors were written down, which one frame is enough to show: decibels, the
 * wrong sign or phase, transposed matrices, and positions in the wrong unit.
 */
final class InputMistakeCheck {
    /**
     * With fewer entries than this beyond those that the poses need, changed readings often fit other poses by chance.
     */
    private static final int MIN_SPARE_ENTRIES = 8;

    private final Network network;
    private final List<List<Link>> raw;
    private final SampleFit fit;

    InputMistakeCheck(Network network, List<List<Link>> raw, SampleFit fit) {
        this.network = network;
        this.raw = raw;
        this.fit = fit;
    }

    Optional<NetworkDiagnosis> check() {
        if (LinkFunctions.all(raw).allMatch(InputMistakeCheck::looksLikeDecibels)
                && LinkFunctions.all(raw)
                                .mapToInt(link -> link.measured().size())
                                .sum()
                        >= 9) {
            return wrongFormat(
                    "Every entry is far below zero, so the readings look like decibels.",
                    "Send linear values, or CSV with the columns db and deg.");
        }
        if (!canContradictAChange()) {
            return Optional.empty();
        }
        if (isCuredBy(link -> link.withValues(link.re(), link.im().times(-1)))) {
            return Optional.of(
                    NetworkDiagnosis.of(
                            DiagnosedCause.WRONG_PHASE,
                            List.of(),
                            "The readings would fit if the sign of im were flipped.",
                            "Negate im where the frames are made, since the instrument may use the opposite phase convention. If it does not, look for a coil that is wired backwards, or calibrate the site."));
        }
        // With one anchor nothing can contradict a pose, so any other change would seem to help.
        return PhaseCheck.commonPhase(fit)
                .or(() -> fit.network.anchors().size() < 2
                        ? Optional.empty()
                        : transposed().or(this::wrongUnit));
    }

    /** A whole matrix shows its sign and phase by itself, whatever the pose. */
    private boolean canContradictAChange() {
        int entries = LinkFunctions.all(fit.readings)
                .mapToInt(link -> link.measured().size())
                .sum();
        int unknowns = fit.readings.stream()
                .flatMap(frame -> LinkFunctions.agentsOf(network, frame).stream())
                .mapToInt(id -> IntStream.range(0, 3)
                                        .filter(fit.network.coil(id)::hasWorkingSubcoil)
                                        .count()
                                == 1
                        ? 5
                        : 6)
                .sum();
        return entries - unknowns >= MIN_SPARE_ENTRIES
                || LinkFunctions.all(fit.readings)
                        .anyMatch(link -> link.measured().size() == 9);
    }

    private boolean isCuredBy(UnaryOperator<Link> change) {
        return fit.isCuredBy(LinkFunctions.normalised(network, LinkFunctions.changed(raw, change)));
    }

    private Optional<NetworkDiagnosis> transposed() {
        UnaryOperator<Link> transpose = link -> {
            Link other = Link.of(
                            link.tx(),
                            link.rx(),
                            link.re().transposed(),
                            link.im().transposed())
                    .restrictedTo(link.measured().transposed());
            return other.withSigma(link.sigma().orElse(network.noiseSigma()));
        };
        return isCuredBy(transpose)
                ? wrongFormat(
                        "The readings would fit if each matrix were transposed.",
                        "Send one row per receiving subcoil, and one column per transmitting subcoil.")
                : Optional.empty();
    }

    private Optional<NetworkDiagnosis> wrongUnit() {
        return Stream.of(Map.entry("millimetres", 1e-3), Map.entry("centimetres", 1e-2))
                .filter(unit -> fit.isCuredBy(withAnchorPositionsScaled(unit.getValue()), fit.readings))
                .findFirst()
                .flatMap(unit -> wrongFormat(
                        "The readings would fit if the anchors' positions were in " + unit.getKey() + ".",
                        "Give them in metres."));
    }

    /** The copy has no bounds or environment, since their lengths may be in either unit. */
    private Network withAnchorPositionsScaled(double factor) {
        Network given = fit.network;
        Network.Builder scaled = fit.trialNetwork().withoutNodes().environment(Environment.NONE);
        given.anchors()
                .forEach((id, pose) ->
                        scaled.anchor(id, new Pose(pose.position().times(factor), pose.orientation()), given.coil(id)));
        given.agents().forEach(id -> scaled.agent(id, given.coil(id)));
        return scaled.build();
    }

    private static boolean looksLikeDecibels(Link link) {
        return Stream.of(link.re(), link.im())
                .anyMatch(matrix -> EntrySet.of((row, column) -> matrix.get(row, column) < -3)
                        .equals(link.measured()));
    }

    private static Optional<NetworkDiagnosis> wrongFormat(String description, String nextStep) {
        return Optional.of(NetworkDiagnosis.of(DiagnosedCause.WRONG_FORMAT, List.of(), description, nextStep));
    }
}
