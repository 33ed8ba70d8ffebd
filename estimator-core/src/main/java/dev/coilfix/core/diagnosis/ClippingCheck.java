package dev.coilfix.core.diagnosis;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Finds entries that are beyond the instrument's range. */
final class ClippingCheck {
    /**
     * A converter's positive and negative limits differ by one count, which is less than this fraction from 12 bits on.
     */
    private static final double TOLERANCE = 5e-4;

    /** This many different entries share the largest value only if it is a limit. */
    private static final int CONCLUSIVE_ENTRIES = 4;

    private static final String NEXT_STEP =
            "Lower the drive level or the receiver's gain and calibrate again, or keep the agents further from the other coils.";

    private ClippingCheck() {}

    /** Reports entries that the instrument marked as clipped, or that reach the network's clipping level. */
    static Optional<NetworkDiagnosis> known(Network network, List<List<Link>> raw) {
        double level = network.clippingLevel().orElse(Double.POSITIVE_INFINITY);
        Predicate<Link> isClipped = link -> !link.clipped().isEmpty()
                || !LinkFunctions.reaching(link, level).isEmpty();
        if (!SiteDiagnoser.isFrequent(
                raw.stream().filter(frame -> frame.stream().anyMatch(isClipped)).count(), raw.size())) {
            return Optional.empty();
        }
        List<String> nodes = LinkFunctions.nodesOf(LinkFunctions.all(raw).filter(isClipped));
        return Optional.of(NetworkDiagnosis.of(
                DiagnosedCause.CLIPPING,
                nodes,
                "Some readings of %s are beyond the instrument's range. They are left out, which makes the poses less accurate."
                        .formatted(NetworkDiagnosis.names(nodes)),
                NEXT_STEP));
    }

    /** Looks for a limit that nothing declares. It shows as a largest value that occurs again and again. */
    static Optional<NetworkDiagnosis> undeclared(Network network, List<List<Link>> raw, SampleFit fit) {
        double largest = LinkFunctions.all(raw)
                .flatMapToDouble(
                        link -> IntStream.range(0, 9).mapToDouble(i -> LinkFunctions.largerPart(link, i / 3, i % 3)))
                .max()
                .orElse(0);
        Function<Link, EntrySet> atLimit = link -> LinkFunctions.reaching(link, (1 - TOLERANCE) * largest);
        // The two directions of a pair read the same values, so they count once.
        Map<Set<String>, EntrySet> byPair = new HashMap<>();
        LinkFunctions.all(raw)
                .forEach(link -> byPair.merge(
                        Set.copyOf(LinkFunctions.ends(link)),
                        link.tx().compareTo(link.rx()) < 0
                                ? atLimit.apply(link)
                                : atLimit.apply(link).transposed(),
                        EntrySet::union));
        int entries = byPair.values().stream().mapToInt(EntrySet::size).sum();
        int occurrences =
                LinkFunctions.all(raw).map(atLimit).mapToInt(EntrySet::size).sum();
        boolean isLimit = largest > 0
                && (entries >= CONCLUSIVE_ENTRIES
                        || (occurrences > 1
                                && fit.isCuredBy(LinkFunctions.normalised(
                                        network,
                                        LinkFunctions.changed(raw, link -> link.withClipped(atLimit.apply(link)))))));
        if (!isLimit) {
            return Optional.empty();
        }
        List<String> nodes = LinkFunctions.nodesOf(
                LinkFunctions.all(raw).filter(link -> !atLimit.apply(link).isEmpty()));
        return Optional.of(
                NetworkDiagnosis.of(
                        DiagnosedCause.CLIPPING,
                        nodes,
                        String.format(
                                Locale.ROOT,
                                "The readings of %s stop at %.5g, so the instrument is saturating.",
                                NetworkDiagnosis.names(nodes),
                                largest),
                        NEXT_STEP
                                + " Otherwise set the site's clippingLevel just below that value, so that such entries are left out."));
    }
}
