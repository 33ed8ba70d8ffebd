package dev.coilfix.core.diagnosis;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Optional;

/** Finds nodes whose readings are too close to the noise for a useful pose. */
final class SignalStrengthCheck {
    /** With a strongest link of this SNR, an agent's position is uncertain by about 4 % of that link's length. */
    private static final double MIN_SNR = 25;

    /** Noise alone gives a link a mean squared entry of one noise variance, and practically never this little. */
    private static final double IMPOSSIBLY_QUIET = 0.01;

    private SignalStrengthCheck() {}

    static Optional<NetworkDiagnosis> check(Network network, List<List<Link>> frames) {
        List<String> weak = LinkFunctions.agentsOf(
                        network, LinkFunctions.all(frames).toList())
                .stream()
                .filter(agent -> strongestSnr(network, frames, agent) < MIN_SNR)
                .toList();
        if (weak.isEmpty()) {
            return Optional.empty();
        }
        double level = LinkFunctions.median(LinkFunctions.all(frames)
                .mapToDouble(link -> LinkFunctions.energy(link)
                        / (2
                                * LinkFunctions.noiseVariance(network, link)
                                * link.measured().size())));
        if (level > 0 && level < IMPOSSIBLY_QUIET) {
            return Optional.of(NetworkDiagnosis.of(
                    DiagnosedCause.NOT_CALIBRATED,
                    List.of(),
                    "The readings are far smaller than the site's noiseSigma, so they are in other units than the site's.",
                    MisfitExplanation.CALIBRATE));
        }
        return Optional.of(
                NetworkDiagnosis.of(
                        DiagnosedCause.WEAK_SIGNAL,
                        weak,
                        "Even the strongest links of %s are less than %.0f times the noise."
                                .formatted(NetworkDiagnosis.names(weak), MIN_SNR),
                        "Check that the coils are connected and driven. Then move closer to an anchor, add an anchor, raise the drive level or average for longer."));
    }

    /** Returns the SNR of a node's strongest link in a typical frame. */
    static double strongestSnr(Network network, List<List<Link>> frames, String node) {
        return Math.sqrt(LinkFunctions.median(frames.stream()
                .flatMapToDouble(frame -> frame.stream()
                        .filter(link -> LinkFunctions.touches(link, node))
                        .mapToDouble(link -> LinkFunctions.energy(link) / LinkFunctions.noiseVariance(network, link))
                        .max()
                        .stream())));
    }
}
