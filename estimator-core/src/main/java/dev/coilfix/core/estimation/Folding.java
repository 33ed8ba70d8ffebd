package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Reads a frame's links into a {@link LinkGraph}, setting aside those that cannot be measurements of a pose. */
final class Folding {
    /** A reading that puts two coils closer than this share of their radii is in other units. */
    private static final double LEAST_SEPARATION = 0.1;

    private static final double HARMFUL_LOSS_SIGMAS = 5;

    private static final String ALONE = "it has no usable link to an anchor, and cooperation is off";
    private static final String OUT_OF_PHASE =
            "its signal is in the real part of the readings: the phase needs calibrating";
    private static final String ALL_ZERO = "its readings are all zero";
    private static final String TOO_STRONG =
            "its readings are too strong for these coils at any distance: they must be linear channel gains, not decibels or raw counts";
    static final String DEAD = "its readings are at the noise level";

    final LinkGraph graph;
    private final List<Link> links;
    private final boolean cooperative;
    private final double modelError;
    private final List<Link> outOfPhase = new ArrayList<>();

    Folding(PreparedNetwork prepared, List<Link> links, boolean cooperative) {
        this.links = links;
        this.cooperative = cooperative;
        modelError = prepared.network.modelError();
        graph = new LinkGraph(prepared, links.size());
        List<Link> faint = new ArrayList<>();
        for (Link link : links) {
            fold(link, faint);
        }
        faint.forEach(this::foldFaint);
        for (Pair pair : graph.pairs) {
            pair.close(modelError);
            double closest = LEAST_SEPARATION * (pair.a.coil.radius + pair.b.coil.radius);
            if (!(pair.corrected.squaredNorm() < pair.energyAt(closest) && Double.isFinite(pair.squaredSnr))) {
                reject(pair, TOO_STRONG);
            }
        }
        if (!outOfPhase.isEmpty()) {
            graph.warnings.add(
                    "%d of %d readings, first %s, have much of their energy in the real part, but the signal belongs in the imaginary part: the phase needs calibrating"
                            .formatted(outOfPhase.size(), links.size(), outOfPhase.get(0)));
        }
    }

    private void fold(Link link, List<Link> faint) {
        Node tx = graph.node(link.tx()), rx = graph.node(link.rx());
        if (tx.anchor && rx.anchor) {
            return;
        }
        if (!cooperative && !tx.anchor && !rx.anchor) {
            Stream.of(tx, rx).filter(end -> end.fault == null).forEach(end -> end.fault = ALONE);
            return;
        }
        if (tx.coil.dead || rx.coil.dead) {
            reject(link, (tx.coil.dead ? tx : rx).id + " has a dead subcoil: repair it and calibrate again");
            return;
        }
        Matrix3 signal = signal(link, tx, rx);
        double weight = graph.prepared.weightOf(link);
        double energy = signal.squaredNorm();
        double squaredSnr = weight * energy;
        double stray = weight * (link.re().squaredNorm() + link.im().squaredNorm() - energy);
        // A phase error moves part of the signal out of phase, and what is left reads as a greater distance.
        double lost = stray > Pair.AUDIBLE ? Math.sqrt(squaredSnr + stray) - Math.sqrt(squaredSnr) : 0;
        if (lost * lost > HARMFUL_LOSS_SIGMAS * HARMFUL_LOSS_SIGMAS * Pair.inflation(modelError, squaredSnr)
                || (stray > Pair.AUDIBLE && stray > squaredSnr)) {
            outOfPhase.add(link);
            tx.fault = rx.fault = OUT_OF_PHASE;
        }
        if (energy == 0) {
            reject(link, ALL_ZERO);
        } else if (!Double.isFinite(squaredSnr)) {
            reject(link, TOO_STRONG);
        } else if (squaredSnr > Pair.AUDIBLE) {
            Pair pair = graph.pair(tx, rx);
            pair.add(tx, signal, weight);
            pair.scatter += lost * lost;
        } else {
            faint.add(link);
        }
    }

    /** A faint reading is real unless the same pair's other readings show that it should have been loud. */
    private void foldFaint(Link link) {
        Node tx = graph.node(link.tx()), rx = graph.node(link.rx());
        double weight = graph.prepared.weightOf(link);
        Pair pair = graph.pair(tx, rx);
        boolean measured = pair.weight * pair.mean.squaredNorm() > Pair.AUDIBLE;
        if (measured && weight * pair.mean.squaredNorm() > Pair.UNMISSABLE) {
            reject(link, DEAD);
        } else if (weight > 0) {
            pair.add(tx, signal(link, tx, rx), weight);
        }
    }

    /** Returns the part of a reading that is in phase with the coupling. The rest holds only noise. */
    private static Matrix3 signal(Link link, Node tx, Node rx) {
        if (tx.coil.ideal && rx.coil.ideal) {
            return link.im();
        }
        NodeCoil from = tx.coil, to = rx.coil;
        return Matrix3.of((row, column) -> {
            double cos = to.rxCos[row] * from.txCos[column] - to.rxSin[row] * from.txSin[column];
            double sin = to.rxSin[row] * from.txCos[column] + to.rxCos[row] * from.txSin[column];
            return link.im().get(row, column) * cos - link.re().get(row, column) * sin;
        });
    }

    /** Sets aside the pairs that are silent although their ends, as now placed, are well within hearing. */
    void rejectDeadPairs() {
        for (Pair pair : graph.pairs) {
            if (pair.isActive() && !pair.isAudible()) {
                double expected = pair.energyAt(pair.a.centre().distanceTo(pair.b.centre()));
                if (!(expected < Pair.UNMISSABLE * pair.correctedNoise())) {
                    reject(pair, DEAD);
                }
            }
        }
    }

    private void reject(Pair pair, String fault) {
        pair.rejected = true;
        for (Link link : links) {
            boolean joinsThem = (link.tx().equals(pair.a.id) && link.rx().equals(pair.b.id))
                    || (link.tx().equals(pair.b.id) && link.rx().equals(pair.a.id));
            if (joinsThem && !pair.b.rejectedLinks.contains(link)) {
                reject(link, fault);
            }
        }
    }

    private void reject(Link link, String fault) {
        for (Node end : List.of(graph.node(link.tx()), graph.node(link.rx()))) {
            end.rejectedLinks.add(link);
            end.fault = OUT_OF_PHASE.equals(end.fault) ? OUT_OF_PHASE : fault;
        }
    }
}
