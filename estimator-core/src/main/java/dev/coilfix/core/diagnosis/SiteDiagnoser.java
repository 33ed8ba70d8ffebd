package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Diagnoses a network from a few of its recent frames. Take a {@link #sample} of each solved frame, which is cheap,
 * keep the latest dozen or two, and {@link #diagnose} them when someone asks. It is immutable and safe to share between
 * threads.
 */
public final class SiteDiagnoser {
    static final NetworkDiagnosis OK =
            NetworkDiagnosis.of(DiagnosedCause.OK, List.of(), "The readings fit the site.", "Nothing needs doing.");

    // The checks solve the frames dozens of times, so they get only about this many links, but at least a few frames.
    private static final int MAX_LINKS = 500, MIN_FRAMES = 3, MAX_FRAMES = 24;

    /**
     * The causes that an unknown tag's own gains and phases cannot imitate, so that its links are enough to show them.
     */
    private static final Set<DiagnosedCause> UNLIKE_AN_UNKNOWN_TAG = Set.of(
            DiagnosedCause.WRONG_FORMAT,
            DiagnosedCause.WEAK_SIGNAL,
            DiagnosedCause.CLIPPING,
            DiagnosedCause.OFFSET,
            DiagnosedCause.MOTION,
            DiagnosedCause.BUMPED_ANCHOR);

    private final Network network;
    private final boolean hasCalibratedAgents;

    public SiteDiagnoser(Network network) {
        this.network = network;
        hasCalibratedAgents = network.agents().stream().anyMatch(this::hasMeasuredCoil)
                && network.anchors().keySet().stream().anyMatch(this::hasMeasuredCoil);
    }

    private boolean hasMeasuredCoil(String id) {
        return network.hasOwnCoil(id) && !network.coil(id).isIdeal();
    }

    /** A network without a coil spread may still have been calibrated, with every gain stored on its own node. */
    private boolean isUnknownTag(String id) {
        return network.coilSpread().isPresent()
                ? network.isUncalibrated(id)
                : hasCalibratedAgents
                        && !network.anchors().containsKey(id)
                        && network.coil(id).isIdeal();
    }

    /**
     * Keeps what a diagnosis needs of a frame.
     *
     * @param solution turboLS's solution of those links, with this network
     */
    public FrameSample sample(List<Link> links, Solution solution) {
        return FrameSample.of(network, this::isUnknownTag, links, solution);
    }

    /**
     * Diagnoses some samples, which are in the order of their frames. If the readings of known agents fit, it solves
     * only those with link times, once each. Otherwise it solves up to 24 of them dozens of times.
     */
    public NetworkDiagnosis diagnose(List<FrameSample> samples) {
        List<String> unknownTags = samples.stream()
                .flatMap(sample -> sample.unknownTags.stream())
                .distinct()
                .sorted()
                .toList();
        List<FrameSample> ofKnownTags = withAgent(samples, id -> !isUnknownTag(id));
        List<FrameSample> used = ofKnownTags.isEmpty() ? withAgent(samples, id -> true) : ofKnownTags;
        NetworkDiagnosis found = diagnoseReadings(used, ofKnownTags.isEmpty());
        boolean outranksUnknownTag = ofKnownTags.isEmpty()
                ? (UNLIKE_AN_UNKNOWN_TAG.contains(found.cause())
                                && found.alternatives().isEmpty())
                        || (found.cause() == DiagnosedCause.WRONG_PHASE
                                && findInputMistake(used.get(used.size() - 1)).isPresent())
                : found.cause() != DiagnosedCause.OK && found.cause() != DiagnosedCause.UNDECIDED;
        if (unknownTags.isEmpty() || outranksUnknownTag) {
            return found;
        }
        return NetworkDiagnosis.of(
                DiagnosedCause.UNKNOWN_TAG,
                unknownTags,
                "The site's calibration did not include %s, so %s may be less accurate."
                        .formatted(
                                NetworkDiagnosis.names(unknownTags),
                                unknownTags.size() == 1 ? "its poses" : "their poses"),
                enrolmentStep(unknownTags));
    }

    private List<FrameSample> withAgent(List<FrameSample> samples, Predicate<String> which) {
        return samples.stream()
                .filter(sample ->
                        LinkFunctions.agentsOf(network, sample.links).stream().anyMatch(which))
                .toList();
    }

    static String enrolmentStep(List<String> tags) {
        return "Enrol %s: wave %s around the room for a few seconds during a calibration of only %s."
                .formatted(
                        NetworkDiagnosis.names(tags),
                        tags.size() == 1 ? "it" : "them",
                        tags.size() == 1 ? "that tag" : "those tags");
    }

    /** Looks in a single frame for a wrong format, sign or phase. That takes about ten solves. */
    public Optional<NetworkDiagnosis> findInputMistake(FrameSample sample) {
        // Without a coil spread, the default coil lacks the phase that all tags share, so a new tag is always out of
        // phase.
        boolean phaseIsKnown = network.coilSpread().isPresent()
                || !withAgent(List.of(sample), id -> !isUnknownTag(id)).isEmpty();
        return explanationOf(List.of(sample.links))
                .inputMistake()
                .filter(found -> phaseIsKnown || found.cause() != DiagnosedCause.WRONG_PHASE);
    }

    private MisfitExplanation explanationOf(List<List<Link>> raw) {
        return new MisfitExplanation(
                network, raw, hasCalibratedAgents || network.coilSpread().isPresent());
    }

    /**
     * The estimates of unknown tags allow for errors so large that they hide a misfit, so their frames are always
     * solved again.
     */
    private NetworkDiagnosis diagnoseReadings(List<FrameSample> samples, boolean ofUnknownTags) {
        if (samples.isEmpty()) {
            return NetworkDiagnosis.of(
                    DiagnosedCause.NO_DATA,
                    List.of(),
                    "No frame has measured an agent since the site last changed.",
                    "Send frames, or check the instrument.");
        }
        List<List<Link>> raw = samples.stream().map(sample -> sample.links).toList(),
                frames = LinkFunctions.normalised(network, raw);
        List<FrameVerdict> verdicts = IntStream.range(0, samples.size())
                .mapToObj(i -> FrameVerdict.of(network, frames.get(i), samples.get(i).estimates))
                .toList();
        int poor = samples.size() - Collections.frequency(verdicts, FrameVerdict.GOOD);
        // One or two frames are doubtful by chance too often.
        boolean misfit = ofUnknownTags
                || isFrequent(
                        poor >= MIN_FRAMES ? poor : Collections.frequency(verdicts, FrameVerdict.BAD), samples.size());
        NetworkDiagnosis diagnosis =
                misfit ? explanationOf(mostTelling(raw, verdicts)).explain() : OK;
        if (diagnosis.cause() != DiagnosedCause.OK && diagnosis.cause() != DiagnosedCause.UNDECIDED) {
            return diagnosis;
        }
        return ClippingCheck.known(network, raw)
                .or(() -> SignalStrengthCheck.check(network, frames))
                .or(() -> MotionErrorBarCheck.check(network, samples))
                .or(() -> misfit ? Optional.empty() : unlocated(samples))
                .orElse(diagnosis);
    }

    /** Returns whether something happens in enough frames to report it. */
    static boolean isFrequent(long count, int frames) {
        return 4 * count >= frames && count >= Math.min(2, frames);
    }

    /** Chooses frames within the limits, with those that fit poorly first, and spread over the whole sample. */
    private static List<List<Link>> mostTelling(List<List<Link>> frames, List<FrameVerdict> verdicts) {
        int links = frames.stream().mapToInt(List::size).sum();
        long count = Math.min(MAX_FRAMES, Math.max(MIN_FRAMES, (long) MAX_LINKS * frames.size() / links));
        // Counting with the bits reversed visits the halves of a range, then its quarters, and so on.
        return IntStream.range(0, frames.size())
                .boxed()
                .sorted(Comparator.<Integer, Boolean>comparing(i -> verdicts.get(i) == FrameVerdict.GOOD)
                        .thenComparing(i -> Integer.reverse(frames.size() - 1 - i) >>> 1))
                .limit(count)
                .sorted()
                .map(frames::get)
                .toList();
    }

    /** Reports readings that are strong and contradict nothing, but from which no agent could be located. */
    private Optional<NetworkDiagnosis> unlocated(List<FrameSample> samples) {
        if (samples.stream().flatMap(sample -> sample.estimates.stream()).anyMatch(AgentEstimate::isLocated)) {
            return Optional.empty();
        }
        FrameSample latest = samples.get(samples.size() - 1);
        List<String> agents = LinkFunctions.agentsOf(network, latest.links);
        return latest.estimates.stream()
                .filter(agent -> agents.contains(agent.id()))
                .findFirst()
                .map(
                        agent -> NetworkDiagnosis.of(
                                DiagnosedCause.UNDECIDED,
                                agents,
                                "No agent can be located, so the readings cannot be checked. For %s, %s."
                                        .formatted(agent.id(), agent.reason().orElse("")),
                                "Check that the frames use the site's anchor ids, and that each agent has enough links to anchors."));
    }
}
