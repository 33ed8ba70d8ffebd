package dev.coilfix.core.diagnosis;

import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds phase errors, which move a fixed fraction of the signal out of phase. A coupling may have either sign, so the
 * readings show a phase only to within half a turn, as half the angle of the sum of their squares.
 */
final class PhaseCheck {
    private static final int SWEEPS = 12;
    private static final double SIGNIFICANT_SIGMAS = 5;

    /** A smaller phase weakens the signal by under a thousandth, and is left to the other checks. */
    private static final double MIN_PHASE_RAD = 0.04;

    /** Phases explain what is out of phase if they leave less than this fraction of its energy, beyond the noise. */
    private static final double MAX_UNEXPLAINED = 0.15;

    private static final String NEXT_STEP =
            "Calibrate the site, which measures every phase. If it was calibrated, first check whether a cable or the instrument's settings have changed.";

    private PhaseCheck() {}

    /** A subcoil in one direction, which has one phase. */
    private record Channel(String node, boolean transmits, int subcoil) {}

    /** An entry's weighted square, as a size and an angle, with the channels that it passed through. */
    private record Square(Channel tx, Channel rx, double size, double angle) {}

    /** Tests for one phase that all links share. */
    static Optional<NetworkDiagnosis> commonPhase(SampleFit fit) {
        double phase = halfAngle(squares(fit), square -> 0);
        return DoubleStream.of(phase, phase - Math.copySign(Math.PI, phase))
                .filter(angle -> Math.abs(angle) > MIN_PHASE_RAD
                        && fit.isCuredBy(LinkFunctions.changed(
                                fit.readings, link -> LinkFunctions.turnedBack(link, (row, column) -> angle))))
                .mapToObj(angle -> NetworkDiagnosis.of(
                        DiagnosedCause.WRONG_PHASE,
                        List.of(),
                        Math.abs(angle) > Math.PI - MIN_PHASE_RAD
                                ? "The readings would fit if their sign were flipped."
                                : "The readings would fit if their phase were turned by %d°."
                                        .formatted(Math.round(-Math.toDegrees(angle))),
                        NEXT_STEP))
                .findFirst();
    }

    /**
     * Tests for a phase in each subcoil. If there are such phases but they are not the only error, the site needs
     * calibrating.
     */
    static Optional<NetworkDiagnosis> subcoilPhases(SampleFit fit) {
        if (!exceedsNoiseOutOfPhase(fit)) {
            return Optional.empty();
        }
        Map<Channel, Double> phases = fitPhases(squares(fit));
        List<List<Link>> turned = LinkFunctions.changed(
                fit.readings,
                link -> LinkFunctions.turnedBack(
                        link,
                        (row, column) -> phases.getOrDefault(new Channel(link.tx(), true, column), 0.0)
                                + phases.getOrDefault(new Channel(link.rx(), false, row), 0.0)));
        double before = shareOutOfPhase(fit.network, fit.readings), after = shareOutOfPhase(fit.network, turned);
        if (!(before > MIN_PHASE_RAD * MIN_PHASE_RAD && after < MAX_UNEXPLAINED * before)) {
            return Optional.empty();
        }
        if (fit.isCuredBy(turned)
                || fit.isCuredBy(LinkFunctions.changed(
                        turned, link -> LinkFunctions.turnedBack(link, (row, column) -> Math.PI)))) {
            List<String> nodes = LinkFunctions.nodesOf(LinkFunctions.all(fit.readings)).stream()
                    .filter(node -> shareOutOfPhase(fit.network, LinkFunctions.without(fit.readings, node))
                            < MAX_UNEXPLAINED * before)
                    .toList();
            return Optional.of(NetworkDiagnosis.of(
                    DiagnosedCause.WRONG_PHASE,
                    nodes,
                    "The readings would fit if the phases of %s were corrected."
                            .formatted(nodes.isEmpty() ? "the subcoils" : NetworkDiagnosis.names(nodes)),
                    NEXT_STEP));
        }
        return Optional.of(NetworkDiagnosis.of(
                DiagnosedCause.NOT_CALIBRATED,
                List.of(),
                "The readings' phases differ from the site's, and they do not fit even with the phases corrected.",
                MisfitExplanation.CALIBRATE));
    }

    private static boolean exceedsNoiseOutOfPhase(SampleFit fit) {
        int entries = LinkFunctions.all(fit.readings)
                .mapToInt(link -> link.measured().size())
                .sum();
        return LinkFunctions.all(fit.readings)
                        .mapToDouble(link -> link.re().squaredNorm() / LinkFunctions.noiseVariance(fit.network, link))
                        .sum()
                > PoseQuality.chiSquareQuantile(SIGNIFICANT_SIGMAS, Math.max(1, entries));
    }

    /** Returns the fraction of the energy that is out of phase beyond the noise, or NaN without readings. */
    private static double shareOutOfPhase(Network network, List<List<Link>> frames) {
        return LinkFunctions.all(frames)
                        .mapToDouble(link -> weight(network, link)
                                * (link.re().squaredNorm()
                                        - link.measured().size() * LinkFunctions.noiseVariance(network, link)))
                        .sum()
                / LinkFunctions.all(frames)
                        .mapToDouble(link -> weight(network, link) * LinkFunctions.energy(link))
                        .sum();
    }

    /** Gives all strong links the same influence, and weak ones less. */
    private static double weight(Network network, Link link) {
        return 1 / (LinkFunctions.energy(link) + 1e4 * LinkFunctions.noiseVariance(network, link));
    }

    private static List<Square> squares(SampleFit fit) {
        return LinkFunctions.all(fit.readings)
                .flatMap(link -> IntStream.range(0, 9).mapToObj(i -> {
                    double re = link.re().get(i / 3, i % 3), im = link.im().get(i / 3, i % 3);
                    return new Square(
                            new Channel(link.tx(), true, i % 3),
                            new Channel(link.rx(), false, i / 3),
                            weight(fit.network, link) * (re * re + im * im),
                            2 * Math.atan2(-re, im));
                }))
                .filter(square -> square.size > 0)
                .toList();
    }

    /** Fits each channel's phase in turn, from a start at which the receivers have the common phase. */
    private static Map<Channel, Double> fitPhases(List<Square> squares) {
        Map<Channel, List<Square>> byChannel = new LinkedHashMap<>();
        squares.forEach(square -> Stream.of(square.tx, square.rx)
                .forEach(channel -> byChannel
                        .computeIfAbsent(channel, key -> new ArrayList<>())
                        .add(square)));
        double common = halfAngle(squares, square -> 0);
        Map<Channel, Double> phases = new HashMap<>();
        byChannel.keySet().forEach(channel -> phases.put(channel, channel.transmits ? 0 : common));
        for (int sweep = 0; sweep < SWEEPS; sweep++) {
            byChannel.forEach((channel, own) -> phases.merge(
                    channel,
                    halfAngle(own, square -> phases.getOrDefault(square.tx, 0.0) + phases.getOrDefault(square.rx, 0.0)),
                    Double::sum));
        }
        return phases;
    }

    /** Returns the phase that some entries share, beyond the phase that is already known for each. */
    private static double halfAngle(List<Square> squares, ToDoubleFunction<Square> known) {
        double sin = 0, cos = 0;
        for (Square square : squares) {
            double angle = square.angle - 2 * known.applyAsDouble(square);
            sin += square.size * Math.sin(angle);
            cos += square.size * Math.cos(angle);
        }
        return Math.atan2(sin, cos) / 2;
    }
}
