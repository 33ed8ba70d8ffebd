package dev.coilfix.core.diagnosis;

import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Subcoil;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Finds a node of which one or two subcoils give almost no signal, while another does. */
final class DeadSubcoilCheck {
    /** A dead subcoil may still pick up this fraction of the energy of the node's strongest subcoil. */
    private static final double MAX_LEAKAGE = 0.01;

    // Energies in noise variances: the most that noise gives one entry, and the least that the strongest subcoil needs
    // for a working one beside it to stand out from the noise.
    private static final double MAX_NOISE = 8, MIN_STRONGEST = 200;

    /** A subcoil is dead if it is silent in this fraction of the links that could show its signal. */
    private static final double MIN_SILENT_SHARE = 0.9;

    private final SampleFit fit;

    DeadSubcoilCheck(SampleFit fit) {
        this.fit = fit;
    }

    Optional<NetworkDiagnosis> check() {
        // A dead subcoil also silences any that is aligned with it, so the node with the most links is tried first.
        return LinkFunctions.nodesOf(LinkFunctions.all(fit.readings)).stream()
                .sorted(Comparator.comparingInt(node -> -linksOf(node).size()))
                .map(this::check)
                .flatMap(Optional::stream)
                .findFirst();
    }

    private Optional<NetworkDiagnosis> check(String node) {
        List<Integer> dead = IntStream.range(0, 3)
                .filter(subcoil -> isSilent(node, subcoil))
                .boxed()
                .toList();
        if (dead.isEmpty() || !(geometryCannotSilence(node, dead) || fitsWithout(node, dead))) {
            return Optional.empty();
        }
        String coils = NetworkDiagnosis.names(
                        dead.stream().map(Matrix3Algebra.AXIS_NAMES::get).toList())
                + (dead.size() == 1 ? " coil" : " coils");
        return Optional.of(NetworkDiagnosis.of(
                DiagnosedCause.WEAK_SIGNAL,
                List.of(node),
                "Almost no signal passes through the %s of %s, although the node is within range."
                        .formatted(coils, node),
                "Check the wiring and the channel of the %s of %s. To work without, list only the working coils in that node's coil.axes."
                        .formatted(coils, node)));
    }

    private List<Link> linksOf(String node) {
        return LinkFunctions.all(fit.readings)
                .filter(link -> LinkFunctions.touches(link, node))
                .toList();
    }

    private static Link partOf(Link link, String node, int subcoil) {
        return link.restrictedTo(NetworkRefit.entriesOf(link, node, subcoil));
    }

    /** Returns the links that measured a subcoil, and in which it would be well above the noise if it worked. */
    private List<Link> tellingLinks(String node, int subcoil) {
        return linksOf(node).stream()
                .filter(link -> !partOf(link, node, subcoil).measured().isEmpty()
                        && energyOfStrongest(link, node, subcoil)
                                > MIN_STRONGEST * LinkFunctions.noiseVariance(fit.network, link))
                .toList();
    }

    /** Returns the energy that the node's strongest subcoil would have in a link if it had another subcoil's gain. */
    private double energyOfStrongest(Link link, String node, int withGainOf) {
        List<Subcoil> subcoils = fit.network.coil(node).subcoils();
        return IntStream.range(0, 3)
                .filter(fit.network.coil(node)::hasWorkingSubcoil)
                .mapToDouble(i -> LinkFunctions.energy(partOf(link, node, i))
                        * Math.pow(
                                subcoils.get(withGainOf).gain()
                                        / subcoils.get(i).gain(),
                                2))
                .max()
                .orElse(0);
    }

    private boolean isSilent(String node, int subcoil) {
        List<Link> telling = tellingLinks(node, subcoil);
        long silent = telling.stream()
                .filter(link -> {
                    Link part = partOf(link, node, subcoil);
                    return LinkFunctions.energy(part)
                            < MAX_LEAKAGE * energyOfStrongest(link, node, subcoil)
                                    + MAX_NOISE
                                            * part.measured().size()
                                            * LinkFunctions.noiseVariance(fit.network, link);
                })
                .count();
        return silent > 0 && silent >= MIN_SILENT_SHARE * telling.size();
    }

    /**
     * In any pose, a subcoil couples to a whole three-axis coil at least half as strongly as its neighbours do. Its
     * silence then needs no fit to confirm it, so it is found on an uncalibrated site too.
     */
    private boolean geometryCannotSilence(String node, List<Integer> subcoils) {
        return subcoils.stream()
                .allMatch(subcoil -> tellingLinks(node, subcoil).stream()
                        .anyMatch(link -> partOf(link, node, subcoil).measured().size() == 3));
    }

    private boolean fitsWithout(String node, List<Integer> subcoils) {
        return fit.isCuredBy(fit.readings.stream()
                .map(frame -> frame.stream()
                        .map(link -> LinkFunctions.touches(link, node)
                                ? link.restrictedTo(EntrySet.of((row, column) ->
                                        !subcoils.contains(link.rx().equals(node) ? row : column)))
                                : link)
                        .filter(link -> !link.measured().isEmpty())
                        .toList())
                .toList());
    }
}
