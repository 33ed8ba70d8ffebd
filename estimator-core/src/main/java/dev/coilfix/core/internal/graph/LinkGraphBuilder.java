package dev.coilfix.core.internal.graph;

import static java.lang.Double.doubleToRawLongBits;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a frame's links into a {@link LinkGraph}, and rejects those that cannot be measurements of a pose. It keeps the
 * individual readings, so that outlier rejection can later remove some of a pair's readings.
 */
public final class LinkGraphBuilder {
    /**
     * A reading that implies a distance below this fraction of the two coils' summed radii must be in the wrong units.
     */
    private static final double MIN_SEPARATION_PER_RADIUS = 0.1;

    /** A phase error is reported when it weakens the signal by this many standard deviations. */
    private static final double HARMFUL_LOSS_SIGMAS = 5;

    /** The multiplier of Fibonacci hashing: 2^64 divided by the golden ratio. */
    private static final long HASH_MULTIPLIER = 0x9e3779b97f4a7c15L;

    private static final int PAIRS_PER_TASK = 1000;

    private static final String NO_ANCHOR_LINK = "it has no usable link to an anchor, and cooperation is off";
    private static final String OUT_OF_PHASE =
            "its signal is in the real part of the readings: the phase needs calibrating";
    private static final String NO_ENTRY = "its readings have no entry between two working subcoils";
    private static final String CLIPPED = "every entry of its readings is clipped: lower the instrument's gain";
    private static final String ALL_ZERO = "its readings are all zero";
    private static final String TOO_STRONG =
            "its readings are too strong for these coils at any distance: they must be linear channel gains, not decibels or raw counts";
    private static final String MISFIT =
            "its readings were rejected because they do not fit the coil model, and no other link leads to an anchor: the site's diagnosis names the likely cause";
    public static final String DEAD = "its readings are at the noise level";

    public final LinkGraph graph;
    private final List<Link> links;
    private final boolean cooperative;
    private final double modelError;
    private final List<Link> outOfPhase = new ArrayList<>();

    private @Nullable Map<NodePair, List<Link>> linksByPair;

    public LinkGraphBuilder(PreparedNetwork prepared, List<Link> links, boolean cooperative, LinkTiming timing) {
        this.links = links;
        this.cooperative = cooperative;
        modelError = prepared.network.modelError();
        graph = new LinkGraph(prepared, links.size(), timing);
        List<Link> weak = new ArrayList<>();
        GraphNode tx = null;
        for (Link link : links) {
            // A transmitter's readings usually come together.
            tx = tx != null && tx.id.equals(link.tx()) ? tx : graph.node(link.tx());
            addOrDefer(link, tx, graph.node(link.rx()), weak);
        }
        weak.forEach(this::addWeak);
        prepared.runner.forEach(graph.pairs.size(), PAIRS_PER_TASK, i -> complete(graph.pairs.get(i)));
        if (!outOfPhase.isEmpty()) {
            graph.warnings.add(
                    "%d of %d readings (the first is %s) have much of their energy in the real part, but the signal belongs in the imaginary part: the phase needs calibrating"
                            .formatted(outOfPhase.size(), links.size(), outOfPhase.get(0)));
        }
    }

    private void complete(NodePair pair) {
        pair.finish(modelError, graph.timing);
        double minDistance = MIN_SEPARATION_PER_RADIUS * (pair.a.coil.radius + pair.b.coil.radius);
        if (!(pair.idealEnergy() < pair.energyAt(minDistance) && Double.isFinite(pair.squaredSnr))) {
            pair.status = PairStatus.IMPOSSIBLE;
        } else if (!pair.a.anchor && graph.isMisfitting(pair.a) != graph.isMisfitting(pair.b)) {
            pair.status = PairStatus.UNCALIBRATED;
        }
    }

    private void addOrDefer(Link link, GraphNode tx, GraphNode rx, List<Link> weak) {
        if (tx.anchor && rx.anchor) {
            return;
        }
        if (!cooperative && !tx.anchor && !rx.anchor) {
            noteUnused(tx, rx, NO_ANCHOR_LINK);
            return;
        }
        Link usable = graph.prepared.usablePartOf(link, tx, rx);
        if (usable.measured().isEmpty()) {
            noteUnused(tx, rx, usable.clipped().isEmpty() ? NO_ENTRY : CLIPPED);
            return;
        }
        boolean partial = !usable.measured().isFull();
        graph.hasPartialReadings |= partial;
        Matrix3 signal = signal(usable, tx, rx);
        double weight = graph.prepared.weightOf(usable);
        double energy = signal.squaredNorm();
        double squaredSnr = weight * energy;
        double outOfPhaseChiSquare = outOfPhaseChiSquare(usable, tx, rx, energy, weight),
                lost = lostSignal(outOfPhaseChiSquare, squaredSnr);
        if (lost * lost
                        > HARMFUL_LOSS_SIGMAS
                                * HARMFUL_LOSS_SIGMAS
                                * NodePair.varianceInflation(tx.modelErrorWith(rx, modelError), squaredSnr)
                || (outOfPhaseChiSquare > NodePair.DETECTION_SQUARED_SNR && outOfPhaseChiSquare > squaredSnr)) {
            noteOutOfPhase(link, tx, rx);
        }
        // A partial reading can rightly be weak, or even zero, however close its ends are.
        if (energy == 0 && !partial) {
            reject(link, ALL_ZERO);
        } else if (!Double.isFinite(squaredSnr)) {
            reject(link, TOO_STRONG);
        } else if (squaredSnr > NodePair.DETECTION_SQUARED_SNR || (partial && weight > 0)) {
            add(graph.pair(tx, rx), link, usable, tx, signal, lost);
        } else {
            weak.add(link);
        }
    }

    /** Records why a reading that is not wrong goes unused, in case one of its ends cannot be located without it. */
    private static void noteUnused(GraphNode tx, GraphNode rx, String reason) {
        Stream.of(tx, rx).filter(end -> end.readingFault == null).forEach(end -> end.readingFault = reason);
    }

    /** An uncalibrated agent's own phase is no fault of the site's. */
    private void noteOutOfPhase(Link link, GraphNode tx, GraphNode rx) {
        if (!graph.isMisfitting(tx) && !graph.isMisfitting(rx)) {
            outOfPhase.add(link);
            tx.readingFault = rx.readingFault = OUT_OF_PHASE;
        }
    }

    /** Returns the chi-square of the part of a reading that is out of phase, beyond what the environment explains. */
    private double outOfPhaseChiSquare(Link link, GraphNode tx, GraphNode rx, double energyInPhase, double weight) {
        double energy = link.re().squaredNorm() + link.im().squaredNorm() - energyInPhase;
        PreparedEnvironment environment = graph.prepared.environment;
        return weight
                * (environment == null
                        ? energy
                        : energy - environment.maxQuadratureEnergy(tx.coil.strength * rx.coil.strength, energyInPhase));
    }

    /**
     * Returns how much signal a phase error has moved out of phase, in standard deviations of the noise. The weaker
     * signal that remains would be mistaken for a greater distance.
     */
    private static double lostSignal(double outOfPhaseChiSquare, double squaredSnr) {
        return outOfPhaseChiSquare > NodePair.DETECTION_SQUARED_SNR
                ? Math.sqrt(squaredSnr + outOfPhaseChiSquare) - Math.sqrt(squaredSnr)
                : 0;
    }

    private void add(NodePair pair, Link link, Link usable, GraphNode tx, Matrix3 signal, double lost) {
        pair.add(tx, graph.timing.atFrameTime(link, signal, pair), usable.measured(), graph.prepared.weightOf(usable));
        pair.setLastFingerprint(fingerprintOf(link, signal));
        pair.scatter += lost * lost;
    }

    /** Hashes a reading's ends and its signal as it was read, before any correction for motion. */
    private static int fingerprintOf(Link link, Matrix3 signal) {
        long ends = ((long) link.tx().hashCode() << 32) ^ link.rx().hashCode();
        // The rows are hashed separately so that the processor can work on all three at once.
        long hash = mix(ends)
                + hashOfRow(1, signal.xx(), signal.xy(), signal.xz())
                + hashOfRow(2, signal.yx(), signal.yy(), signal.yz())
                + hashOfRow(3, signal.zx(), signal.zy(), signal.zz());
        return (int) (mix(hash) >>> 32);
    }

    private static long hashOfRow(int row, double x, double y, double z) {
        return mix(mix(mix(row + doubleToRawLongBits(x)) + doubleToRawLongBits(y)) + doubleToRawLongBits(z));
    }

    private static long mix(long bits) {
        return (bits ^ (bits >>> 32)) * HASH_MULTIPLIER;
    }

    /**
     * Adds a reading that is below the detection threshold, unless the pair's other readings show that it should have
     * been strong.
     */
    private void addWeak(Link link) {
        GraphNode tx = graph.node(link.tx()), rx = graph.node(link.rx());
        Link usable = graph.prepared.usablePartOf(link, tx, rx);
        double weight = graph.prepared.weightOf(usable);
        NodePair pair = graph.pair(tx, rx);
        boolean measured = pair.weight * pair.mean.squaredNorm() > NodePair.DETECTION_SQUARED_SNR;
        if (measured && weight * pair.mean.squaredNorm() > NodePair.STRONG_SQUARED_SNR) {
            reject(link, DEAD);
        } else if (weight > 0) {
            add(pair, link, usable, tx, signal(usable, tx, rx), 0);
        }
    }

    /** Returns the part of a reading that is in phase with the coupling. The rest holds only noise. */
    private static Matrix3 signal(Link link, GraphNode tx, GraphNode rx) {
        if (tx.coil.ideal && rx.coil.ideal) {
            return link.im();
        }
        PreparedCoil from = tx.coil, to = rx.coil;
        return Matrix3.of((row, column) -> {
            double cos = to.rxCos[row] * from.txCos[column] - to.rxSin[row] * from.txSin[column];
            double sin = to.rxSin[row] * from.txCos[column] + to.rxCos[row] * from.txSin[column];
            return link.im().get(row, column) * cos - link.re().get(row, column) * sin;
        });
    }

    /**
     * Tests each of a pair's readings by itself. If some pass and some fail, this rejects those that fail and returns
     * true. Otherwise it changes nothing and returns false.
     */
    public boolean rejectFailingReadings(NodePair pair, Predicate<NodePair> isAcceptable) {
        List<Link> all = linksOf(pair);
        List<Link> kept = all.stream()
                .filter(link -> isAcceptable.test(rebuild(new NodePair(pair.a, pair.b, pair.workspace), List.of(link))))
                .toList();
        if (kept.isEmpty() || kept.size() == all.size()) {
            return false;
        }
        all.stream().filter(link -> !kept.contains(link)).forEach(link -> reject(link, MISFIT));
        all.retainAll(kept);
        rebuild(pair, kept).partlyRejected = true;
        return true;
    }

    private NodePair rebuild(NodePair pair, List<Link> readings) {
        pair.clear();
        for (Link link : readings) {
            GraphNode tx = graph.node(link.tx());
            Link usable = graph.prepared.usablePartOf(link, tx, pair.other(tx));
            Matrix3 signal = signal(usable, tx, pair.other(tx));
            double weight = graph.prepared.weightOf(usable), energy = signal.squaredNorm();
            add(
                    pair,
                    link,
                    usable,
                    tx,
                    signal,
                    lostSignal(outOfPhaseChiSquare(usable, tx, pair.other(tx), energy, weight), weight * energy));
        }
        pair.finish(modelError, graph.timing);
        if (pair.a.placed && pair.b.placed) {
            pair.weighAtPresentDistance(PoseQuality.EXACT, 0);
        }
        return pair;
    }

    /** Returns a pair's readings. Most frames never need them, so they are grouped by pair only on demand. */
    private List<Link> linksOf(NodePair pair) {
        if (linksByPair == null) {
            linksByPair = new HashMap<>();
            for (Link link : links) {
                NodePair owner = graph.find(graph.node(link.tx()), graph.node(link.rx()));
                if (owner != null && !owner.b.rejectedLinks.contains(link)) {
                    linksByPair.computeIfAbsent(owner, key -> new ArrayList<>()).add(link);
                }
            }
        }
        return linksByPair.getOrDefault(pair, List.of());
    }

    /** Records the readings of every rejected pair at both of its nodes, and returns the graph. */
    public LinkGraph finish() {
        for (NodePair pair : graph.pairs) {
            if (!pair.status.used && pair.status != PairStatus.UNCALIBRATED) {
                String fault = pair.status == PairStatus.IMPOSSIBLE
                        ? TOO_STRONG
                        : pair.status == PairStatus.DEAD ? DEAD : MISFIT;
                linksOf(pair).forEach(link -> reject(link, fault));
                pair.misfit = graph.fitted && pair.a.placed && pair.b.placed ? pair.currentMisfit() : 0;
            }
        }
        return graph;
    }

    /**
     * Returns the graph to what it was before its agents were placed, so that another estimator can use it. Returns
     * false if that cannot be done, because the placement has changed or rejected readings, or because they are not
     * clean.
     */
    public boolean tryStartAgain() {
        if (graph.hasPartialReadings
                || graph.prepared.environment != null
                || linksByPair != null
                || !outOfPhase.isEmpty()) {
            return false;
        }
        return graph.tryDiscardPlacement();
    }

    private void reject(Link link, String fault) {
        for (GraphNode end : List.of(graph.node(link.tx()), graph.node(link.rx()))) {
            end.rejectedLinks.add(link);
            end.readingFault = OUT_OF_PHASE.equals(end.readingFault) ? OUT_OF_PHASE : fault;
        }
    }
}
