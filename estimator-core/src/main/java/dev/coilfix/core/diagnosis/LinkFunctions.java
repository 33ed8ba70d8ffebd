package dev.coilfix.core.diagnosis;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Functions of links and of lists of frames, which the checks share. */
final class LinkFunctions {
    private LinkFunctions() {}

    /**
     * Returns the links that involve an agent, as coils without phases would have read them through a perfect
     * instrument. The signal is then in the imaginary part, and the real part holds only what is out of phase.
     */
    static List<List<Link>> normalised(Network network, List<List<Link>> frames) {
        Map<List<String>, Link> offsets = new HashMap<>();
        network.offsets().forEach(offset -> offsets.put(ends(offset), offset));
        return frames.stream()
                .map(frame -> frame.stream()
                        .filter(link -> !network.anchors().keySet().containsAll(ends(link)))
                        .map(link -> normalised(network, link, offsets.get(ends(link))))
                        .filter(link -> !link.measured().isEmpty())
                        .toList())
                .toList();
    }

    private static Link normalised(Network network, Link raw, @Nullable Link offset) {
        Coil tx = network.expectedCoil(raw.tx()), rx = network.expectedCoil(raw.rx());
        Link link = raw.withClipped(reaching(raw, network.clippingLevel().orElse(Double.POSITIVE_INFINITY)))
                .restrictedTo(EntrySet.of((row, column) -> rx.hasWorkingSubcoil(row) && tx.hasWorkingSubcoil(column)));
        return turnedBack(
                offset == null
                        ? link
                        : withFinite(
                                link, link.re().minus(offset.re()), link.im().minus(offset.im())),
                (row, column) -> rx.subcoils().get(row).rxPhaseRad()
                        + tx.subcoils().get(column).txPhaseRad());
    }

    /** Returns the entries whose real or imaginary part reaches a level. */
    static EntrySet reaching(Link link, double level) {
        return EntrySet.of((row, column) -> largerPart(link, row, column) >= level)
                .intersection(link.measured());
    }

    static double largerPart(Link link, int row, int column) {
        return Math.max(Math.abs(link.re().get(row, column)), Math.abs(link.im().get(row, column)));
    }

    /** Takes a phase, in radians, off each entry. */
    static Link turnedBack(Link link, Matrix3.Entries phases) {
        Matrix3 cos = Matrix3.of((row, column) -> Math.cos(phases.at(row, column))),
                sin = Matrix3.of((row, column) -> Math.sin(phases.at(row, column)));
        return withFinite(
                link,
                product(link.re(), cos).plus(product(link.im(), sin)),
                product(link.im(), cos).minus(product(link.re(), sin)));
    }

    /** Returns a link with other values, or with no entries if the values have overflowed. */
    static Link withFinite(Link link, Matrix3 re, Matrix3 im) {
        return re.isFinite() && im.isFinite() ? link.withValues(re, im) : link.restrictedTo(EntrySet.NONE);
    }

    /** Multiplies two matrices entry by entry. */
    static Matrix3 product(Matrix3 one, Matrix3 other) {
        return Matrix3.of((row, column) -> one.get(row, column) * other.get(row, column));
    }

    static List<List<Link>> changed(List<List<Link>> frames, UnaryOperator<Link> change) {
        return frames.stream().map(frame -> frame.stream().map(change).toList()).toList();
    }

    static List<List<Link>> without(List<List<Link>> frames, String node) {
        return frames.stream()
                .map(frame ->
                        frame.stream().filter(link -> !touches(link, node)).toList())
                .toList();
    }

    static Stream<Link> all(List<List<Link>> frames) {
        return frames.stream().flatMap(List::stream);
    }

    static List<String> ends(Link link) {
        return List.of(link.tx(), link.rx());
    }

    static boolean touches(Link link, String node) {
        return link.tx().equals(node) || link.rx().equals(node);
    }

    static List<String> nodesOf(Stream<Link> links) {
        return links.flatMap(link -> ends(link).stream()).distinct().sorted().toList();
    }

    static List<String> agentsOf(Network network, List<Link> links) {
        return nodesOf(links.stream()).stream()
                .filter(id -> !network.anchors().containsKey(id))
                .toList();
    }

    /** Returns the sum of the entries' squared magnitudes. */
    static double energy(Link link) {
        return link.re().squaredNorm() + link.im().squaredNorm();
    }

    /** Returns the variance of the noise in the real or the imaginary part of an entry. */
    static double noiseVariance(Network network, Link link) {
        return Math.pow(link.sigma().orElse(network.noiseSigma()), 2) / 2;
    }

    /** Returns the variance of one part of an entry, with the network's model error. */
    static double variance(Network network, Link link) {
        return noiseVariance(network, link) + Math.pow(network.modelError(), 2) * energy(link) / NodePair.NORM_PER_GAIN;
    }

    /** Returns the value below which a fraction of the values lie, or NaN if there are none. */
    static double quantile(DoubleStream values, double fraction) {
        double[] sorted = values.sorted().toArray();
        return sorted.length == 0 ? Double.NaN : sorted[(int) (fraction * sorted.length)];
    }

    static double median(DoubleStream values) {
        return quantile(values, 0.5);
    }
}
