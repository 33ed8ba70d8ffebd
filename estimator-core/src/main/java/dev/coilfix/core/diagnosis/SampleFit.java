package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The fit of a few frames of normalised readings to one network, and the means to test hypotheses against it. */
final class SampleFit {
    /**
     * The least model error of a {@link #refitWithEvenWeights refit with even weights}. It keeps the strongest links,
     * which may be thousands of times as strong as the others, from deciding everything.
     */
    private static final double MODEL_ERROR_FOR_EVEN_WEIGHTS = 0.02;

    /** A hypothesis must leave at most one in this many of the poorly fitting frames. */
    private static final int POOR_FRAMES_PER_REMAINING = 5;

    // Two poses of an agent count as the same if they are within both of these.
    private static final double SAME_PLACE_PER_DISTANCE = 0.1, SAME_ORIENTATION_RAD = 0.3;

    /** Positions cover the room if their spread is this fraction of a typical link's length. */
    private static final double WIDE_SPREAD = 0.2;

    final Network network;
    final List<List<Link>> readings;
    final List<FittedFrame> frames = new ArrayList<>();

    /** Fits frames, and rejects their outliers as the pipeline does. */
    SampleFit(Network network, List<List<Link>> readings) {
        this(network, readings, new TurboLs(network), null);
    }

    private SampleFit(Network network, List<List<Link>> readings, TurboLs estimator, @Nullable SampleFit start) {
        this.network = network;
        this.readings = readings;
        PreparedNetwork prepared = new PreparedNetwork(network);
        for (int i = 0; i < readings.size(); i++) {
            frames.add(new FittedFrame(
                    prepared,
                    estimator.withoutCovariance(),
                    readings.get(i),
                    start == null ? Solution.EMPTY : start.frames.get(i).solution));
        }
    }

    /**
     * Fits a version of these frames to a version of this network, with no link rejected and with strong links counting
     * about as much as each other. The ordinary fit hides a fault by rejecting links or by following the strongest one.
     * This fit leaves the fault in the residuals, where the checks look for its pattern. They call it {@code evenFit}.
     */
    SampleFit refitWithEvenWeights(TrialNetwork trial, List<List<Link>> changed) {
        double own = trial.modelError;
        trial.modelError = Math.max(own, MODEL_ERROR_FOR_EVEN_WEIGHTS);
        Network loose = trial.build();
        trial.modelError = own;
        return new SampleFit(loose, changed, new TurboLs(loose).withoutOutlierChecks(), this);
    }

    TrialNetwork trialNetwork() {
        return new TrialNetwork(network, readings);
    }

    long count(FrameVerdict verdict) {
        return frames.stream().filter(frame -> frame.verdict == verdict).count();
    }

    boolean isCuredBy(List<List<Link>> changed) {
        return isCuredBy(network, changed);
    }

    /** Returns whether nearly all of the frames fit once the network, the readings or both are changed. */
    boolean isCuredBy(Network other, List<List<Link>> changed) {
        PreparedNetwork prepared = new PreparedNetwork(other);
        TurboLs checking = new TurboLs(other).withoutCovariance(), trusting = checking.withoutOutlierChecks();
        long allowed = (frames.size() - count(FrameVerdict.GOOD)) / POOR_FRAMES_PER_REMAINING;
        List<FittedFrame> cured = new ArrayList<>();
        int failures = 0;
        for (int i : worstFirst()) {
            // The search for outliers is what makes a bad frame slow, so it only confirms a frame that seems to fit.
            FittedFrame frame = new FittedFrame(prepared, trusting, changed.get(i), frames.get(i).solution);
            if (frame.fits() && new FittedFrame(prepared, checking, changed.get(i), frame.solution).fits()) {
                cured.add(frame);
            } else if (++failures > allowed || failures > cured.size() + 1) {
                return false;
            }
        }
        return !FrameVerdict.hasHighResiduals(
                cured.stream().flatMap(frame -> frame.links.stream()).toList(),
                cured.stream()
                        .flatMap(frame -> frame.solution.agents().stream())
                        .toList());
    }

    private List<Integer> worstFirst() {
        return IntStream.range(0, frames.size())
                .boxed()
                .sorted(Comparator.<Integer, FrameVerdict>comparing(i -> frames.get(i).verdict)
                        .reversed())
                .toList();
    }

    Stream<FittedFrame.Residual> residuals() {
        return frames.stream().flatMap(frame -> frame.residuals().stream());
    }

    double chiSquare() {
        return residuals()
                .mapToDouble(residual -> residual.error().squaredNorm() / residual.variance())
                .sum();
    }

    /** Returns the RMS error of the links beyond the noise, with each link weighted as in the fit. */
    double excessError() {
        return Math.sqrt(Math.max(
                Double.MIN_NORMAL,
                residuals()
                        .mapToDouble(residual -> residual.misfit()
                                - LinkFunctions.noiseVariance(network, residual.link()) / residual.variance())
                        .average()
                        .orElse(Double.NaN)));
    }

    /**
     * Returns whether the agents were in places far enough apart to tell one smooth error of the field from another.
     */
    boolean coversTheRoom() {
        List<Vector3> places = frames.stream()
                .flatMap(frame -> frame.locatedAgents().stream()
                        .map(id -> frame.poseOf(id).position()))
                .toList();
        Vector3 centre = places.stream().reduce(Vector3.ZERO, Vector3::plus).times(1.0 / Math.max(1, places.size()));
        return LinkFunctions.quantile(places.stream().mapToDouble(centre::distanceTo), 0.75)
                > WIDE_SPREAD
                        * LinkFunctions.median(network.anchors().values().stream()
                                .mapToDouble(anchor -> anchor.position().distanceTo(centre)));
    }

    /** Returns the median over the links of the error as a fraction of the signal. */
    double relativeError() {
        return LinkFunctions.median(residuals().mapToDouble(FittedFrame.Residual::relativeError));
    }

    /**
     * Returns how many more entries there are than the agents' poses need. A link
     * that is read again with its ends in the same poses counts once, since it repeats the same systematic error.
     */
    int spareEntries() {
        Map<String, List<Pose>> visited = new HashMap<>();
        Map<Set<String>, Integer> entries = new HashMap<>();
        for (FittedFrame frame : frames) {
            Map<String, String> places = new HashMap<>();
            for (String agent : frame.locatedAgents()) {
                places.put(
                        agent,
                        indexOfPose(visited.computeIfAbsent(agent, id -> new ArrayList<>()), frame.poseOf(agent)) + " "
                                + agent);
            }
            frame.residuals().stream()
                    .map(FittedFrame.Residual::link)
                    .forEach(link -> entries.merge(
                            LinkFunctions.ends(link).stream()
                                    .map(id -> places.getOrDefault(id, id))
                                    .collect(Collectors.toSet()),
                            link.measured().size(),
                            Math::max));
        }
        int poses = visited.values().stream().mapToInt(List::size).sum();
        return entries.values().stream().mapToInt(Integer::intValue).sum() - 6 * poses;
    }

    private int indexOfPose(List<Pose> visited, Pose pose) {
        double range = network.anchors().values().stream()
                .mapToDouble(anchor -> anchor.position().distanceTo(pose.position()))
                .min()
                .orElse(0);
        for (int i = 0; i < visited.size(); i++) {
            if (visited.get(i).position().distanceTo(pose.position()) < SAME_PLACE_PER_DISTANCE * range
                    && visited.get(i).orientation().angleTo(pose.orientation()) < SAME_ORIENTATION_RAD) {
                return i;
            }
        }
        visited.add(pose);
        return visited.size() - 1;
    }
}
