package dev.coilfix.core.internal.graph;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Undoes what a network knows about its instrument: it drops clipped entries, and subtracts fixed offsets. */
public final class ReadingCorrection {
    /** A saturated value may have been rounded to a little below the clipping level. */
    private static final double CLIPPING_MARGIN = 0.9999;

    private final Network network;
    private final Map<List<String>, Link> offsets = new HashMap<>();

    /** The RMS magnitude of an entry of the offsets. */
    private final double typicalOffset;

    public ReadingCorrection(Network network) {
        this.network = network;
        double energy = 0, entries = Double.MIN_NORMAL;
        for (Link offset : network.offsets()) {
            offsets.put(List.of(offset.tx(), offset.rx()), offset);
            energy += offset.re().squaredNorm() + offset.im().squaredNorm();
            entries += offset.measured().size();
        }
        typicalOffset = Math.sqrt(energy / entries);
    }

    /** Returns a reading as an ideal instrument would have given it. It is the same object if nothing changes. */
    public Link apply(Link raw) {
        Link link = network.clippingLevel().isEmpty()
                ? raw
                : withoutClipped(raw, network.clippingLevel().getAsDouble());
        if (offsets.isEmpty()) {
            return link;
        }
        Link offset = offsets.get(List.of(link.tx(), link.rx()));
        if (offset != null) {
            return link.withValues(link.re().minus(offset.re()), link.im().minus(offset.im()));
        }
        // A new agent's links have offsets too. They are unknown, so they count as noise.
        return network.isUncalibrated(link.tx()) || network.isUncalibrated(link.rx())
                ? link.withSigma(Math.hypot(link.sigma().orElse(network.noiseSigma()), typicalOffset))
                : link;
    }

    /** Marks the entries whose magnitude reaches a level as clipped. */
    public static Link withoutClipped(Link link, double level) {
        double limit = Math.pow(CLIPPING_MARGIN * level, 2);
        return link.re().squaredNorm() + link.im().squaredNorm() < limit
                ? link
                : link.withClipped(EntrySet.of((row, column) ->
                        Math.pow(link.re().get(row, column), 2)
                                        + Math.pow(link.im().get(row, column), 2)
                                >= limit));
    }
}
