package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.network.Network;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.DoubleConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Calibrates a network from frames with known poses, from frames of agents that were carried around, or from both. It is
 * immutable, and the same frames always give the same result.
 */
public final class Calibrator {
    /** The start needs variety, not numbers. */
    private static final int START_FRAMES_PER_ANCHOR = 40;

    private static final int LEAST_START_FRAMES = 150;

    // A wrong start leaves more than this share of the signal unexplained. Poses that are free to turn hide most of it.
    private static final double WELL_EXPLAINED = 0.004;
    private static final double WELL_EXPLAINED_UNORIENTED = 0.0003;

    private final Network network;
    private final List<Distance> distances;
    private final DoubleConsumer listener;

    public Calibrator(Network network) {
        this(network, List.of(), share -> {});
    }

    private Calibrator(Network network, List<Distance> distances, DoubleConsumer listener) {
        this.network = network;
        this.distances = distances;
        this.listener = listener;
    }

    /**
     * Returns a calibrator that takes a self-survey's scale from some distances, and not from the anchors' positions.
     *
     * @throws IllegalArgumentException if one ends at a node that is not an anchor
     */
    public Calibrator withDistances(List<Distance> measured) {
        measured.stream()
                .flatMap(distance -> Stream.of(distance.from(), distance.to()))
                .forEach(id -> {
                    if (!network.anchors().containsKey(id)) {
                        throw new IllegalArgumentException(
                                "a distance must join two anchors, but \"" + id + "\" is not one of "
                                        + String.join(", ", network.anchors().keySet()));
                    }
                });
        return new Calibrator(network, List.copyOf(measured), listener);
    }

    /** Returns a calibrator that often reports the share of its work that is done. What the listener throws ends the work. */
    public Calibrator withProgress(DoubleConsumer listener) {
        return new Calibrator(network, distances, listener);
    }

    /**
     * Calibrates. A fifth of the frames is first held out to judge the method by, and the result then uses them all.
     *
     * @throws CalibrationRefusedException if the frames cannot give a result that could be trusted
     */
    public Calibration calibrate(List<Observation> frames) {
        Sufficiency.checkFrames(frames);
        Muster muster = new Muster(network, frames);
        Datum datum = Sufficiency.check(muster.data, distances);
        if (!datum.byReferences() && muster.data.visits().anyMatch(visit -> visit.reference != null)) {
            muster = new Muster(
                    network,
                    frames.stream()
                            .map(frame -> new Observation(frame.links(), Map.of()))
                            .toList());
            muster.notes.add(
                    "the references were ignored: they fix the site's frame only at three or more places that are not in a line");
        }
        return calibrate(muster, datum, new Progress(listener));
    }

    private Calibration calibrate(Muster muster, Datum datum, Progress progress) {
        Dataset data = muster.data;
        List<Sample> oneWay = Dataset.oneWay(data.samples);
        Fitting fit = start(data, datum, startFrames(data, oneWay), progress);
        muster.faults.addAll(fit.rewire());

        progress.begin(0.65, 30 * data.samples.size());
        Set<Sample> heldOut = data.heldOut();
        fit.widen(oneWay, data.samples);
        List<Sample> rest = data.samples.stream()
                .filter(sample -> !heldOut.contains(sample))
                .toList();
        fit.refine(rest);
        Network withoutHeldOut = fit.network(rest, muster.deadCoils);

        progress.begin(1, 20 * data.samples.size());
        fit.refine(data.samples);
        Verdict verdict = new Verdict(data, datum, fit);
        verdict.checkFit();
        verdict.checkAnchors();
        List<Calibration.AnchorMove> moves = verdict.anchorMoves();
        List<Sample> judges = Sample.accepted(List.copyOf(heldOut));
        Calibration.Score after = Scoring.of(withoutHeldOut, fit.rig, judges, progress::tick);
        return new Calibration(
                fit.network(data.samples, muster.deadCoils),
                method(data, datum),
                data.samples.size(),
                judges.size(),
                Scoring.of(network, fit.rig, judges, progress::tick),
                after,
                moves,
                fit.rig.indices().mapToObj(node -> coilFit(fit, node)).toList(),
                data.samples.stream()
                        .filter(sample -> sample.rejection != null)
                        .map(sample -> new Calibration.RejectedFrame(sample.index, requireNonNull(sample.rejection)))
                        .toList(),
                List.copyOf(muster.faults),
                Stream.concat(muster.notes.stream(), Remarks.on(data, datum, verdict, fit.rig, moves, after).stream())
                        .toList());
    }

    /** Approaches a fit from one start after another, until one explains the readings or the best of them must do. */
    private static Fitting start(Dataset data, Datum datum, List<Sample> few, Progress progress) {
        progress.begin(0.2, 100 * few.size());
        RoughStart starts = new RoughStart(data, few);
        Fitting best = new Fitting(data, datum, starts.attempt(0), progress);
        double least = best.approach(few);
        // With several anchors, each is seen from more sides and the first start is seldom wrong.
        long attempts = datum.byReferences()
                ? Algebra.CUBE_TURNS.size() / data.rig.anchors().count()
                : 0;
        boolean oriented =
                data.visits().allMatch(visit -> visit.reference != null && visit.reference.orientation() != null);
        double enough = oriented || data.rig.anchors().count() > 1 ? WELL_EXPLAINED : WELL_EXPLAINED_UNORIENTED;
        for (int attempt = 1; attempt <= attempts && least > enough; attempt++) {
            Fitting other = new Fitting(data, datum, starts.attempt(attempt), progress);
            double left = other.approach(few);
            if (left < least) {
                best = other;
                least = left;
            }
        }
        return best;
    }

    /** Picks frames for the start so that every node is heard in some, and no known place is missed for a long walk's sake. */
    private static List<Sample> startFrames(Dataset data, List<Sample> samples) {
        Set<Sample> few = new TreeSet<>(Comparator.comparingInt(sample -> sample.index));
        List<Sample> heard = samples.stream()
                .filter(sample -> sample.anchorReadings().findAny().isPresent())
                .toList();
        int share = Math.max(
                START_FRAMES_PER_ANCHOR,
                LEAST_START_FRAMES / (int) data.rig.anchors().count());
        few.addAll(Statistics.spread(heard, LEAST_START_FRAMES));
        few.addAll(Statistics.spread(
                heard.stream()
                        .filter(sample -> !sample.observation.references().isEmpty())
                        .toList(),
                LEAST_START_FRAMES));
        data.rig.indices().forEach(node -> {
            Predicate<Sample> hears = sample -> sample.anchorReadings().anyMatch(reading -> reading.touches(node));
            if (few.stream().filter(hears).count() < share) {
                few.addAll(Statistics.spread(heard.stream().filter(hears).toList(), share));
            }
        });
        return List.copyOf(few);
    }

    private static Calibration.Method method(Dataset data, Datum datum) {
        if (!datum.byReferences()) {
            return Calibration.Method.SELF_SURVEY;
        }
        return data.visits().allMatch(visit -> visit.reference != null)
                ? Calibration.Method.KNOWN_POSES
                : Calibration.Method.MIXED;
    }

    private static Calibration.CoilFit coilFit(Fitting fit, int index) {
        NodeModel node = fit.rig.node(index);
        Function<Block, Calibration.Support> support = block -> fit.unknowns.has(index, block)
                ? Calibration.Support.FITTED
                : fit.held.getOrDefault(new Unknowns.Key(index, block), Calibration.Support.UNDETERMINED);
        // An agent's mount is folded into its subcoils' axes and centres.
        BiFunction<Block, Block, Calibration.Support> withMount = (own, mount) -> {
            Calibration.Support ofOwn = support.apply(own);
            if (node.anchor || ofOwn == Calibration.Support.FITTED) {
                return ofOwn;
            }
            Calibration.Support ofMount = fit.unknowns.has(index, mount)
                    ? Calibration.Support.FITTED
                    : fit.held.get(new Unknowns.Key(index, mount));
            return ofMount == null || ofMount == Calibration.Support.CONFIRMED ? ofOwn : ofMount;
        };
        Map<Calibration.Quantity, Calibration.Support> quantities = new EnumMap<>(Calibration.Quantity.class);
        quantities.put(Calibration.Quantity.GAIN, Calibration.Support.FITTED);
        quantities.put(
                Calibration.Quantity.TX_PHASE,
                fit.rig.transmits(index) ? Calibration.Support.FITTED : Calibration.Support.UNDETERMINED);
        quantities.put(
                Calibration.Quantity.RX_PHASE,
                fit.rig.receives(index) ? Calibration.Support.FITTED : Calibration.Support.UNDETERMINED);
        quantities.put(Calibration.Quantity.AXIS, withMount.apply(Block.AXIS, Block.TURN));
        quantities.put(Calibration.Quantity.CENTRE, withMount.apply(Block.CENTRE, Block.SHIFT));
        quantities.put(Calibration.Quantity.SIZE, support.apply(Block.SIZE));
        return new Calibration.CoilFit(node.id, Collections.unmodifiableMap(quantities));
    }
}
