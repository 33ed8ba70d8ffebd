package dev.coilfix.core.calibration;

import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Subcoil;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The coil to assume for an agent that a calibration did not see. The gain and the phase of the instrument are part of
 * every calibrated agent's coil, so the nominal coil could be wrong by any factor.
 *
 * @param spread how far a new agent is expected to differ from this coil, as a fraction of the signal
 */
record TypicalAgentCoil(Coil coil, double spread) {
    /** One agent shows no spread, so this is assumed. It is about the tolerance of wound coils. */
    private static final double DEFAULT_SPREAD = 0.05;

    /**
     * A subcoil that is further than this from the typical one is taken to be miswired, and is left out of the spread.
     */
    private static final double MAX_DEVIATION = 1;

    /**
     * Takes the gains and phases from the calibrated agents. The axes, centres and sizes stay those of the site's coil,
     * since agents may be mounted differently.
     */
    static TypicalAgentCoil of(NetworkParameters parameters) {
        List<Coil> agents = List.copyOf(parameters.calibratedAgentCoils().values());
        Coil given = parameters.site().defaultCoil();
        Coil typical = SubcoilTransforms.withSubcoils(
                given, index -> typicalSubcoil(given.subcoils().get(index), examples(agents, index)));
        double[] squaredDeviations = agents.stream()
                .flatMapToDouble(agent -> IntStream.range(0, 3)
                        .filter(agent::hasWorkingSubcoil)
                        .filter(index -> agents.stream()
                                        .filter(other -> other.hasWorkingSubcoil(index))
                                        .count()
                                > 1)
                        .mapToDouble(index -> squaredDeviation(
                                agent.subcoils().get(index), typical.subcoils().get(index))))
                .filter(squared -> squared < MAX_DEVIATION * MAX_DEVIATION)
                .toArray();
        if (squaredDeviations.length == 0) {
            return new TypicalAgentCoil(typical, DEFAULT_SPREAD);
        }
        // A new agent differs from the others' mean by more than they do, since that mean was fitted to them.
        double variance =
                Arrays.stream(squaredDeviations).average().orElseThrow() * (agents.size() + 1) / (agents.size() - 1);
        return new TypicalAgentCoil(typical, Math.min(1, Math.sqrt(variance)));
    }

    /** Returns the agents' subcoils with an index, or all their subcoils if none of them has that one. */
    private static List<Subcoil> examples(List<Coil> agents, int index) {
        boolean any = agents.stream().anyMatch(agent -> agent.hasWorkingSubcoil(index));
        return agents.stream()
                .flatMap(agent -> IntStream.range(0, 3)
                        .filter(agent::hasWorkingSubcoil)
                        .filter(i -> i == index || !any)
                        .mapToObj(agent.subcoils()::get))
                .toList();
    }

    private static Subcoil typicalSubcoil(Subcoil given, List<Subcoil> examples) {
        double[] gains = examples.stream()
                .mapToDouble(each -> Math.abs(each.gain()))
                .sorted()
                .toArray();
        double median = (gains[(gains.length - 1) / 2] + gains[gains.length / 2]) / 2;
        boolean mostlyReversed =
                2 * examples.stream().filter(each -> each.gain() < 0).count() > examples.size();
        return SubcoilTransforms.withPhases(
                SubcoilTransforms.withGain(given, mostlyReversed ? -median : median),
                SummaryStatistics.typicalAngle(
                        examples.stream().mapToDouble(Subcoil::txPhaseRad).toArray()),
                SummaryStatistics.typicalAngle(
                        examples.stream().mapToDouble(Subcoil::rxPhaseRad).toArray()));
    }

    /**
     * Returns the squared relative difference of two subcoils' complex gains, in the direction in which it is larger.
     */
    private static double squaredDeviation(Subcoil own, Subcoil typical) {
        double ratio = own.gain() / typical.gain();
        double cosine = Math.min(
                Math.cos(own.txPhaseRad() - typical.txPhaseRad()), Math.cos(own.rxPhaseRad() - typical.rxPhaseRad()));
        return Math.max(0, ratio * ratio - 2 * ratio * cosine + 1);
    }
}
