package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.Arrays;
import java.util.List;

/** How well a frame's readings fit the poses that were estimated from them. */
enum FrameVerdict {
    GOOD,
    /** The poses are usable, but the residuals are higher than noise should give. */
    DOUBTFUL,
    /** A pose is distorted, or a link was rejected, or an agent's signal is out of phase. */
    BAD;

    private static final double MIN_HIGH_RESIDUAL = 1.5;
    private static final double HIGH_SIGMAS = 3;

    /** Judges a frame's estimates. The links must be normalised. */
    static FrameVerdict of(Network network, List<Link> links, List<AgentEstimate> estimates) {
        if (estimates.stream().anyMatch(agent -> isBad(network, links, agent))) {
            return BAD;
        }
        return hasHighResiduals(links, estimates) ? DOUBTFUL : GOOD;
    }

    /** The links and estimates may be those of several frames, which together show a smaller excess than one does. */
    static boolean hasHighResiduals(List<Link> links, List<AgentEstimate> estimates) {
        double[] residuals = estimates.stream()
                .flatMapToDouble(agent -> agent.residual().stream())
                .toArray();
        int entries = links.stream().mapToInt(link -> link.measured().size()).sum();
        double degreesOfFreedom = Math.max(1, entries - 6 * residuals.length);
        double limit = Math.max(
                MIN_HIGH_RESIDUAL, PoseQuality.chiSquareQuantile(HIGH_SIGMAS, degreesOfFreedom) / degreesOfFreedom);
        return Arrays.stream(residuals).average().orElse(0) > limit;
    }

    private static boolean isBad(Network network, List<Link> links, AgentEstimate agent) {
        if (agent.isLocated()) {
            return agent.status() == Status.DISTORTED || !agent.rejectedLinks().isEmpty();
        }
        // An agent that is unlocated for lack of signal or of links says nothing against the model.
        return links.stream()
                .filter(link -> LinkFunctions.touches(link, agent.id()))
                .anyMatch(link -> (agent.rejectedLinks().isEmpty()
                                ? link.re().squaredNorm() - link.im().squaredNorm()
                                : LinkFunctions.energy(link))
                        > NodePair.STRONG_SQUARED_SNR * LinkFunctions.noiseVariance(network, link));
    }
}
