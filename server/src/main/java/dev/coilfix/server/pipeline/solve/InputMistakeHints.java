package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Suggests why a frame fits no poses. It looks for readings in decibels, and tries undoing other common mistakes
 * (transposed matrices, anchors in the wrong unit) to see whether the frame then fits.
 */
final class InputMistakeHints {
    /** The frames of an uncalibrated site never fit, so the search runs only once in this many badly fitting frames. */
    private static final int FRAMES_PER_SEARCH = 200;

    private static final int MAX_LINKS = 2000;

    private final Network network;
    private List<String> latestHint = List.of();
    private int badlyFittingFrames;

    InputMistakeHints(Network network) {
        this.network = network;
    }

    /** Returns a solution's warnings, with any hint after them. */
    synchronized List<String> warningsOf(SolverInput input, Solution solution) {
        if (2 * countBadlyFittingAgents(input, solution)
                        < Math.max(1, input.measuredAgents().size())
                || input.links().size() > MAX_LINKS) {
            badlyFittingFrames = latestHint.isEmpty() ? badlyFittingFrames : 0;
            return solution.warnings();
        }
        if (badlyFittingFrames++ % FRAMES_PER_SEARCH == 0) {
            latestHint = search(input).stream().toList();
        }
        return Stream.concat(solution.warnings().stream(), latestHint.stream()).toList();
    }

    private static long countBadlyFittingAgents(SolverInput input, Solution solution) {
        return input.measuredAgents().stream()
                .map(solution::agent)
                .filter(agent ->
                        agent.status() != Status.OK || !agent.rejectedLinks().isEmpty())
                .count();
    }

    private Optional<String> search(SolverInput input) {
        List<Link> links = input.links();
        // With one anchor nothing can contradict a pose, so any change would seem to help.
        long measuredAnchors = links.stream()
                .flatMap(link -> Stream.of(link.tx(), link.rx()))
                .filter(network.anchors()::containsKey)
                .distinct()
                .count();
        BiPredicate<Network, List<Link>> fits = (other, readings) -> measuredAnchors > 1
                && countBadlyFittingAgents(
                                input, new TurboLs(other).withoutCovariance().locate(readings))
                        == 0;
        if (looksLikeDecibels(links)) {
            return Optional.of(
                    "every entry is far below zero, so the readings look like decibels: send linear values, or CSV with the columns db and deg");
        }
        if (fits.test(network, links)) {
            return Optional.empty();
        }
        if (fits.test(network, links.stream().map(InputMistakeHints::transposed).toList())) {
            return Optional.of(
                    "the readings would fit if each matrix were transposed: it needs one row per receiving subcoil, and one column per transmitting subcoil");
        }
        return Stream.of(Map.entry("millimetres", 1e-3), Map.entry("centimetres", 1e-2))
                .filter(unit -> fits.test(withAnchorPositionsScaled(unit.getValue()), links))
                .map(unit -> "the readings would fit if the anchors' positions were in " + unit.getKey()
                        + ": give them in metres")
                .findFirst();
    }

    private static Link transposed(Link link) {
        return Link.of(link.tx(), link.rx(), link.re().transposed(), link.im().transposed())
                .restrictedTo(link.measured().transposed());
    }

    /** A few raw counts can all be negative by chance, so it takes at least a full matrix's worth of entries. */
    private static boolean looksLikeDecibels(List<Link> links) {
        return links.stream().mapToInt(link -> link.measured().size()).sum() >= 9
                && Stream.<Function<Link, Matrix3>>of(Link::re, Link::im)
                        .anyMatch(part -> links.stream()
                                .allMatch(link -> link.measured()
                                        .minus(EntrySet.of((row, column) ->
                                                part.apply(link).get(row, column) < -3))
                                        .isEmpty()));
    }

    /**
     * The copy has no bounds, environment or output correction. Their lengths may be in either unit, and a site with
     * its anchors in the wrong unit cannot have been calibrated.
     */
    private Network withAnchorPositionsScaled(double factor) {
        Network.Builder scaled = Network.builder(network.frequencyHz(), network.noiseSigma(), network.defaultCoil())
                .model(network.model())
                .modelError(network.modelError());
        network.anchors()
                .forEach((id, pose) -> scaled.anchor(
                        id, new Pose(pose.position().times(factor), pose.orientation()), network.coil(id)));
        network.agents().forEach(id -> scaled.agent(id, network.coil(id)));
        return scaled.build();
    }
}
