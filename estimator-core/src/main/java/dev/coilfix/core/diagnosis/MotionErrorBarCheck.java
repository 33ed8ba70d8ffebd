package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Finds motion that the estimator has allowed for by widening its error bars. Such frames seem to fit, so no other
 * check sees them. They are solved again as if the agents had been still, and the error bars are compared.
 */
final class MotionErrorBarCheck {
    /** A scan that is fast enough for the tracker to correct widens the error bars by less than this factor. */
    private static final double MIN_WIDENING = 3;

    private MotionErrorBarCheck() {}

    static Optional<NetworkDiagnosis> check(Network network, List<FrameSample> samples) {
        TurboLs estimator = new TurboLs(network).withoutOutlierChecks();
        Map<String, List<Double>> widenings = new TreeMap<>();
        for (FrameSample sample : samples) {
            if (sample.links.stream().allMatch(link -> link.ageS() == 0)) {
                continue;
            }
            List<Link> simultaneous =
                    sample.links.stream().map(link -> link.withAge(0)).toList();
            Solution still = estimator.locate(simultaneous, Solution.of(sample.estimates));
            // Links that agree with each other were read from agents that held still, whatever they did between scans.
            boolean linksAgree = FrameVerdict.of(
                            network,
                            LinkFunctions.normalised(network, List.of(simultaneous))
                                    .get(0),
                            still.agents())
                    == FrameVerdict.GOOD;
            for (AgentEstimate agent : sample.estimates) {
                double widening = agent.positionErrorM().orElse(0)
                        / still.agent(agent.id()).positionErrorM().orElse(Double.POSITIVE_INFINITY);
                if (!linksAgree && widening > MIN_WIDENING) {
                    widenings
                            .computeIfAbsent(agent.id(), id -> new ArrayList<>())
                            .add(widening);
                }
            }
        }
        widenings.values().removeIf(own -> !SiteDiagnoser.isFrequent(own.size(), samples.size()));
        if (widenings.isEmpty()) {
            return Optional.empty();
        }
        double typical = LinkFunctions.median(
                widenings.values().stream().flatMap(List::stream).mapToDouble(Double::doubleValue));
        return Optional.of(NetworkDiagnosis.of(
                DiagnosedCause.MOTION,
                widenings.keySet(),
                "The scan is too slow for the motion of %s, which makes the error bars about %d times as wide as at rest."
                        .formatted(NetworkDiagnosis.names(widenings.keySet()), Math.round(typical)),
                ScanMotionCheck.SLOW_DOWN));
    }
}
