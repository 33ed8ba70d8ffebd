package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.ToDoubleFunction;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Completes an initial guess from single entries, for the nodes that have too few complete matrices for the {@link
 * InitialGuessBuilder}. It takes those anchors' positions as given.
 *
 * <p>A pose is known if it has a reference, or if the nodes that are already solved can locate it. There an entry is
 * linear in the moment of each of its two subcoils, so the anchors' and the agents' moments are solved for in turn. A
 * subcoil without such readings keeps the site's direction, and gets the gain that all links share.
 */
final class EntryWiseInitialGuess {
    private static final int ROUNDS = 20;

    /** A subcoil's moment is fitted only if it has this many entries at known poses. */
    private static final int MIN_ENTRIES = 12;

    /** The common gain is judged at this many random poses for each reading that has no reference. */
    private static final int POSES_PER_READING = 3;

    /**
     * The site's gains are kept if their logarithm is within this of the estimate, which is no more exact than that.
     */
    private static final double LOG_GAIN_TOLERANCE = 0.4;

    private final List<CalibrationFrame> frames;
    private final Set<Integer> solved;
    private final NetworkParameters given;
    private final List<Entry> entries = new ArrayList<>();

    /** Identifies one subcoil of one node. */
    private record SubcoilKey(int node, int subcoil) {}

    /**
     * One entry at a known pose, divided by the coupling at its distance. Its value is the agent's moment times the
     * field times the anchor's moment.
     */
    private record Entry(SubcoilKey anchor, SubcoilKey agent, Matrix3 field, double value) {}

    /** Prepares the guess from frames that hold only links between an anchor and an agent. */
    EntryWiseInitialGuess(NetworkParameters given, Set<Integer> solved, List<CalibrationFrame> frames) {
        this.given = given;
        this.solved = solved;
        this.frames = frames;
        if (solved.size() < given.nodes().size()) {
            FramePoseInitialiser initialiser = new FramePoseInitialiser(
                    given,
                    new MeasurementErrorModel(given.site().noiseSigma(), CalibrationFitter.INITIAL_MODEL_ERROR, 1, 1));
            for (CalibrationFrame frame : frames) {
                CalibrationFrame ofSolved = frame.filtered(reading -> solved.containsAll(reading.linkKey()));
                initialiser.placeAtReferences(ofSolved);
                frame.locatedReadings().forEach(reading -> addEntries(frame, reading));
            }
        }
    }

    private void addEntries(CalibrationFrame frame, CalibrationReading reading) {
        int anchor = frame.anchorOf(reading), agent = reading.otherEnd(anchor);
        Pose pose = requireNonNull(frame.agentState(agent).pose);
        Vector3 between = pose.position().minus(given.node(anchor).mount.position());
        // Coaxial dipoles have a coupling of 1, and the unit field gives them the cube root of 4.
        Matrix3 field = pose.orientation()
                .matrix()
                .transposed()
                .times(ReadingAtKnownPosition.unitField(between))
                .times(1 / Math.cbrt(4));
        double coupling = given.strength(anchor) * given.strength(agent) / Math.pow(between.norm(), 3);
        for (int row = 0; row < 3 && field.isFinite(); row++) {
            for (int column = 0; column < 3; column++) {
                if (reading.entriesFrom(anchor).contains(row, column)) {
                    entries.add(new Entry(
                            new SubcoilKey(anchor, column),
                            new SubcoilKey(agent, row),
                            field,
                            reading.signalFrom(anchor).get(row, column) / coupling));
                }
            }
        }
    }

    /**
     * Returns the guesses, the most likely first. There are two if a node has no known poses to give the sign of its
     * gain.
     */
    Stream<NetworkParameters> guesses() {
        if (solved.size() == given.nodes().size()) {
            return Stream.of(given);
        }
        // The gain that all links share goes to the anchors, unless they are all solved.
        boolean toAnchors = !given.anchors().allMatch(solved::contains);
        IntPredicate takesGain = node -> !solved.contains(node) && given.node(node).anchor == toAnchors;
        double logGain = logCommonGain(takesGain);
        NetworkParameters scaled = given.with(node -> given.node(node)
                .stepped(
                        NodeParameterBlock.GAIN,
                        i -> takesGain.test(node) && Math.abs(logGain) > LOG_GAIN_TOLERANCE ? logGain : 0));
        Stream<NetworkParameters> starts = given.indices().filter(takesGain).allMatch(this::hasEntries)
                ? Stream.of(scaled)
                : Stream.of(scaled, GainSignAmbiguity.negate(scaled, takesGain));
        return starts.map(this::fittedToEntries);
    }

    private boolean hasEntries(int node) {
        return entries.stream()
                        .filter(entry -> entry.anchor.node == node || entry.agent.node == node)
                        .count()
                >= MIN_ENTRIES;
    }

    /**
     * Compares the median strength of some nodes' readings with what the site predicts at the references, or else
     * throughout the site.
     */
    private double logCommonGain(IntPredicate nodes) {
        Box anchors = Box.around(given.anchorPositions());
        Box region =
                given.site().bounds().orElse(anchors.grownBy(0.1 + anchors.min().distanceTo(anchors.max()) / 10));
        RandomGenerator random = new SplittableRandom(0);
        DoubleStream.Builder measured = DoubleStream.builder(), predicted = DoubleStream.builder();
        for (CalibrationFrame frame : frames) {
            for (CalibrationReading reading :
                    frame.filtered(each -> nodes.test(each.tx) || nodes.test(each.rx)).readings) {
                int agent = reading.otherEnd(frame.anchorOf(reading));
                Reference reference = frame.agentState(agent).reference;
                measured.add(reading.signal.squaredNorm());
                for (int i = 0; i < POSES_PER_READING; i++) {
                    Pose drawn = region.randomPose(random);
                    Pose pose = reference == null ? drawn : new Pose(reference.position(), drawn.orientation());
                    predicted.add(ChannelEntryModel.matrix(given, reading, Map.of(agent, pose))
                            .squaredNorm());
                }
            }
        }
        return Math.log(SummaryStatistics.median(measured.build()) / SummaryStatistics.median(predicted.build())) / 2;
    }

    private NetworkParameters fittedToEntries(NetworkParameters start) {
        Map<SubcoilKey, Vector3> moments = new HashMap<>();
        start.indices()
                .forEach(node -> IntStream.range(0, 3)
                        .forEach(i -> moments.put(
                                new SubcoilKey(node, i),
                                Matrix3Algebra.column(start.node(node).mountedMoments(), i))));
        Function<SubcoilKey, Vector3> moment = key -> requireNonNull(moments.get(key));
        for (int round = 0; round < ROUNDS; round++) {
            refit(moments, Entry::anchor, entry -> entry.field.transposed().times(moment.apply(entry.agent)));
            refit(moments, Entry::agent, entry -> entry.field.times(moment.apply(entry.anchor)));
        }

        return start.with(node -> !solved.contains(node) && hasEntries(node)
                ? start.node(node)
                        .fittedToMoments(Matrix3Algebra.fromColumns(i -> moment.apply(new SubcoilKey(node, i))), true)
                : start.node(node));
    }

    /**
     * Solves for the moments at one end of the entries, by least squares that are reweighted against outliers.
     *
     * @param factor gives the vector whose dot product with the moment predicts an entry
     */
    private void refit(
            Map<SubcoilKey, Vector3> moments, Function<Entry, SubcoilKey> end, Function<Entry, Vector3> factor) {
        entries.stream()
                .filter(entry -> !solved.contains(end.apply(entry).node))
                .collect(Collectors.groupingBy(end))
                .forEach((key, own) -> {
                    Vector3 present = requireNonNull(moments.get(key));
                    ToDoubleFunction<Entry> squaredError =
                            entry -> Math.pow(entry.value - factor.apply(entry).dot(present), 2);
                    double outlierScale =
                            4 * SummaryStatistics.median(own.stream().mapToDouble(squaredError)) + Double.MIN_NORMAL;
                    DenseNormalEquations equations = new DenseNormalEquations(3);
                    for (Entry entry : own) {
                        Vector3 derivatives = factor.apply(entry);
                        IntStream.range(0, 3)
                                .forEach(i -> equations.addDerivative(i, Matrix3Algebra.component(derivatives, i)));
                        equations.endRow(entry.value, 1 / (1 + squaredError.applyAsDouble(entry) / outlierScale));
                    }
                    if (own.size() >= MIN_ENTRIES) {
                        equations
                                .solve(0, 0)
                                .ifPresent(solution -> moments.put(key, Matrix3Algebra.vectorAt(solution, 0)));
                    }
                });
    }
}
