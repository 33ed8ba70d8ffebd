package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.placement.SingleAgentFit.Minimum;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Locates one agent from any entries that it has with placed nodes, where the closed form cannot. The misfit then has
 * several local minima. If the agent's track can be trusted and leads to one that fits, that is taken. Otherwise the
 * minima are found from the starts of a {@link PoseGridScan}, and are compared by the same evidence as mirror images.
 */
final class PoseSearch {
    /** A fit is good if noise would make it worse in more than one case in 700. */
    private static final double GOOD_FIT_SIGMAS = 3;

    // An agent continues its track if it has moved by less than this fraction of its range, and turned by less than
    // this angle.
    private static final double MAX_MOVE_PER_RANGE = 0.2, MAX_TURN_RAD = 0.5;

    /** A rough fit that is worse than the best by this chi-square cannot win or rival it once it is refined. */
    private static final double HOPELESS_COST = 60;

    /** Rough fits that are closer than this, as a fraction of the range and in radians, are in the same basin. */
    private static final double SAME_BASIN = 0.02;

    /** With this many spare entries, minima that lie close together no longer occur. */
    private static final int MIN_REDUNDANCY_WITHOUT_VALLEYS = 12;

    /** The distances of further starts along a valley, as fractions of the range. */
    private static final double[] VALLEY_STEPS = {-0.25, -0.12, -0.05, 0.05, 0.12, 0.25};

    /** Two minima that fit equally well count as one if they are within this many error bars of each other. */
    private static final double SAME_MINIMUM_ERRORS = 2;

    /** A pose whose error bar exceeds this fraction of its range is too vague to be called a pose. */
    private static final double MAX_RELATIVE_ERROR = 0.3;

    /** With fewer spare entries, a wrong minimum fits so often that a track could follow one for many frames. */
    private static final int MIN_REDUNDANCY_TO_TRACK = 3;

    /** The valley is probed this many error bars from a minimum, where the cost should have risen by their square. */
    private static final double PROBE_ERRORS = 4.5;

    /**
     * A valley is flat if the cost has risen by less than this at a probe, so that the pose could as well be there. It
     * is also flat where two minima meet. The agent may leave along either of them, so its track ends there.
     */
    private static final double MIN_RISE = 7;

    private final SingleAgentFit fit;
    private final MirrorImageScorer scorer;
    private final PreparedNetwork network;

    /** Whether the previous pose counts as evidence for the minima that are near it. */
    private boolean trackHolds;

    /**
     * The outcome of a search.
     *
     * @param rival another minimum that the evidence does not rule out
     * @param isMeasured whether links ruled out the other minima, in this frame or earlier on the agent's track
     */
    record Result(
            Minimum best, @Nullable Minimum rival, boolean onConfirmedTrack, boolean isMeasured, int soleSubcoil) {}

    PoseSearch(GraphNode agent, List<NodePair> pairs, PreparedNetwork network, MirrorImageScorer scorer) {
        fit = new SingleAgentFit(agent, pairs, network);
        this.scorer = scorer;
        this.network = network;
    }

    /**
     * Returns nothing if the entries are too few or too weak to determine and check a pose, or if no position could
     * give them.
     *
     * @param earlier the unambiguous pose from an earlier placement of the same frame, if there was one
     */
    Optional<Result> run(@Nullable Pose earlier) {
        if (fit.redundancy() < 0 || fit.agent.pairs.stream().noneMatch(NodePair::isDetected)) {
            return Optional.empty();
        }
        // The scan takes its noise levels from the pairs' weights, which a fit changes.
        PoseGridScan scan = new PoseGridScan(fit.agent, network.environment == null ? null : network.environment.model);
        PreviousPoseLookup.PreviousPose previous = scorer.previousPoseOf(fit.agent);
        trackHolds = previous != null && previous.confirmed() && !hasValleys();
        if (earlier != null && !hasValleys()) {
            Optional<Minimum> again =
                    refine(fit.approach(earlier)).filter(minimum -> fitsWell(minimum) && isPrecise(minimum));
            if (again.isPresent()) {
                return Optional.of(result(again.get(), null, fit.agent.imageIsMeasured));
            }
        }
        List<Pose> starts = new ArrayList<>();
        if (previous != null) {
            Optional<Minimum> continued = Optional.of(previous)
                    .filter(track -> track.confirmed() && fit.redundancy() >= MIN_REDUNDANCY_TO_TRACK)
                    .flatMap(track -> refine(fit.approach(track.pose())))
                    .filter(minimum -> follows(minimum, previous) && fitsWell(minimum) && isPrecise(minimum))
                    .filter(minimum -> flatProbesOf(minimum).findAny().isEmpty());
            trackHolds |= continued.isPresent();
            if (continued.isPresent() && evidenceFor(continued.get(), 0).outside() < 1) {
                return Optional.of(result(continued.get(), null, false));
            }
            starts.add(previous.pose());
        }
        starts.addAll(scan.bestPoses());
        return choose(minimaFrom(starts));
    }

    private List<Minimum> minimaFrom(List<Pose> starts) {
        List<Minimum> rough = new ArrayList<>(starts.stream().map(fit::approach).toList());
        rough.removeIf(minimum -> !Double.isFinite(minimum.cost()));
        rough.sort(Comparator.comparingDouble(Minimum::cost));
        if (!rough.isEmpty() && fit.agent.soleSubcoil < 0) {
            turnedCopiesOf(rough.get(0)).map(fit::approach).forEach(rough::add);
        }
        List<Minimum> basins = new ArrayList<>();
        for (Minimum next : rough) {
            if (next.cost() < rough.get(0).cost() + HOPELESS_COST
                    && basins.stream()
                            .noneMatch(other -> areWithin(next, other, SAME_BASIN * next.range(), SAME_BASIN))) {
                basins.add(next);
            }
        }
        List<Minimum> minima = new ArrayList<>();
        basins.forEach(basin -> refine(basin).ifPresent(minima::add));
        minima.sort(Comparator.comparingDouble(Minimum::cost));
        if (!minima.isEmpty() && hasValleys()) {
            minima.addAll(minimaAlongValley(minima.get(0)));
            minima.sort(Comparator.comparingDouble(Minimum::cost));
        }
        return minima;
    }

    /**
     * With few entries, the misfit has a long valley, which may hold minima that are too close together for the grid
     * and the rough fits to separate. This starts exact fits on both sides of a minimum, in its least certain
     * direction.
     */
    private List<Minimum> minimaAlongValley(Minimum minimum) {
        MisfitValley valley = MisfitValley.through(minimum);
        List<Minimum> found = new ArrayList<>();
        for (double fraction : VALLEY_STEPS) {
            double distance = fraction * minimum.range();
            fit.refine(valley.positionAt(distance), valley.rotationAt(distance)).ifPresent(found::add);
        }
        return found;
    }

    /**
     * An error bar assumes that the cost rises as a parabola, but a valley may bend and stay flat. This probes its
     * floor on both sides of a minimum, and returns the probes at which the cost has hardly risen.
     */
    private Stream<Minimum> flatProbesOf(Minimum minimum) {
        if (!hasValleys()) {
            return Stream.empty();
        }
        MisfitValley valley = MisfitValley.through(minimum);
        double reach = PROBE_ERRORS * minimum.positionError();
        return Stream.of(valley, valley.facing(valley.direction().times(-1)))
                .flatMap(side -> side.follow(fit, reach, minimum.cost() + MIN_RISE).stream());
    }

    /** If most entries are of one subcoil, several rolls about it may fit, and the grid gives only one of them. */
    private Stream<Pose> turnedCopiesOf(Minimum minimum) {
        Rotation orientation = Rotation.fromMatrix(minimum.rotation());
        return fit.agent.coil.subcoils.stream()
                .flatMap(subcoil -> Stream.of(-2.0, 2.0).map(subcoil.axis()::times))
                .map(turn -> new Pose(minimum.position(), orientation.times(Rotation.fromRotationVector(turn))));
    }

    private Optional<Minimum> refine(Minimum rough) {
        return fit.refine(rough.position(), rough.rotation());
    }

    /** Chooses among minima that are sorted by their cost. */
    private Optional<Result> choose(List<Minimum> minima) {
        if (minima.isEmpty()) {
            return Optional.empty();
        }
        double baseline = minima.get(0).cost() - minima.get(0).misfit();
        Function<Minimum, MirrorImageEvidence> evidence = minimum -> evidenceFor(minimum, baseline);
        Minimum best = minima.stream()
                .reduce((one, other) -> evidence.apply(one).isAtLeastAsGoodAs(evidence.apply(other)) ? one : other)
                .orElseThrow();
        if (!isPrecise(best)) {
            return Optional.empty();
        }
        Minimum rival = Stream.concat(
                        minima.stream().filter(other -> !isCoveredByErrorBars(other, best)), flatProbesOf(best))
                .filter(other -> !evidence.apply(best).rulesOut(evidence.apply(other)))
                .findFirst()
                .orElse(null);
        // Without a spare entry every solution fits exactly, so nothing would show that the search missed the true one.
        boolean checked = rival != null || fit.redundancy() > 0;
        boolean decidedByLinks = rival == null
                && fit.agent.neighboursHaveMeasuredImages()
                && minima.stream()
                        .allMatch(other -> isCoveredByErrorBars(other, best)
                                || evidence.apply(best).winsOutright(evidence.apply(other)));
        return checked ? Optional.of(result(best, rival, decidedByLinks)) : Optional.empty();
    }

    /** The worse another pose fits, the further out in the tail of the best one's error distribution it may be. */
    private boolean isCoveredByErrorBars(Minimum other, Minimum best) {
        double errors = SAME_MINIMUM_ERRORS + Math.sqrt(Math.max(0, other.cost() - best.cost()));
        return areWithin(
                best,
                other,
                errors * best.positionError(),
                errors * Math.sqrt(best.quality().orientationVariance()));
    }

    private Result result(Minimum best, @Nullable Minimum rival, boolean decidedByLinks) {
        MirrorImageEvidence evidence = evidenceFor(best, 0);
        // A track that could have led to either minimum no longer says which is true.
        boolean onConfirmedTrack = evidence.confirmed() > 0
                && (rival == null || evidenceFor(rival, 0).followed() == 0);
        boolean isMeasured =
                decidedByLinks || (onConfirmedTrack && evidence.versusBounds() == TrackVersusBounds.MEASURED);
        return new Result(best, rival, onConfirmedTrack, isMeasured, fit.agent.soleSubcoil);
    }

    private MirrorImageEvidence evidenceFor(Minimum minimum, double baseline) {
        PreviousPoseLookup.PreviousPose previous = scorer.previousPoseOf(fit.agent);
        boolean followed = previous != null && follows(minimum, previous);
        return new MirrorImageEvidence(
                minimum.cost() - baseline,
                Math.max(1, fit.redundancy()),
                scorer.squaredDistanceOutside(
                        scorer.corrected(minimum.position(), minimum.rotation()), minimum.quality()),
                followed && trackHolds ? 1 : 0,
                followed ? 1 : 0,
                previous != null && followed ? previous.versusBounds() : TrackVersusBounds.ASSUMED);
    }

    private boolean hasValleys() {
        return fit.redundancy() < MIN_REDUNDANCY_WITHOUT_VALLEYS;
    }

    private boolean follows(Minimum minimum, PreviousPoseLookup.PreviousPose previous) {
        Pose pose = scorer.corrected(minimum.position(), minimum.rotation());
        return pose.position().distanceTo(previous.pose().position()) < MAX_MOVE_PER_RANGE * minimum.range()
                && fit.angleBetween(
                                pose.orientation().matrix(),
                                previous.pose().orientation().matrix())
                        < MAX_TURN_RAD;
    }

    private boolean areWithin(Minimum one, Minimum other, double distance, double angle) {
        return one.position().distanceTo(other.position()) < distance
                && fit.angleBetween(one.rotation(), other.rotation()) < angle;
    }

    private boolean fitsWell(Minimum minimum) {
        return minimum.misfit() < PoseQuality.chiSquareQuantile(GOOD_FIT_SIGMAS, Math.max(1, fit.redundancy()));
    }

    private static boolean isPrecise(Minimum minimum) {
        return minimum.positionError() < MAX_RELATIVE_ERROR * minimum.range();
    }
}
