package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Checks before any fit that the frames can support a calibration. Each refusal says what to capture next. */
final class DataSufficiencyChecks {
    static final int MIN_POSES = 12;
    static final int MIN_PLACES = 6;

    /** Readings that differ by less than this fraction count as the same pose. */
    private static final double DISTINCT_POSE_TOLERANCE = 0.05;

    /**
     * The probe's distance from some anchor must vary by this fraction. Otherwise it has only been rotated in place.
     */
    private static final double MIN_RANGE_SPREAD = 0.1;

    private static final double MAX_REFERENCE_DISTANCE_IN_SITE_SIZES = 20;
    private static final double MAX_DISTANCE_RATIO = 2;
    private static final String WALK_ADVICE =
            "carry the probe through the whole working volume, turning it as you go, and capture again";

    private DataSufficiencyChecks() {}

    /** Checks the number of frames and the references' ids, neither of which depends on the measured values. */
    static void checkObservations(List<Observation> observations) {
        if (observations.size() < MIN_POSES) {
            throw new CalibrationRefusedException(
                    "too few frames: there are " + observations.size() + ", and a calibration needs at least "
                            + MIN_POSES
                            + " at different poses. Capture 100 or more while the probe is carried through the working volume and turned");
        }
        Set<String> unknownIds = new TreeSet<>();
        observations.forEach(
                observation -> unknownIds.addAll(observation.references().keySet()));
        observations.forEach(observation -> observation
                .links()
                .forEach(link -> List.of(link.tx(), link.rx()).forEach(unknownIds::remove)));
        if (!unknownIds.isEmpty()) {
            throw new CalibrationRefusedException("there are references for " + String.join(", ", unknownIds)
                    + ", but no link has such an id: give each reference under its agent's id");
        }
    }

    /** Checks the signals, the probe's motion and the units, and returns the datum that the frames support. */
    static DatumConstraints check(CalibrationDataset data, List<Distance> distances) {
        checkAnchorsHaveSignal(data);
        checkMotion(data);
        List<Vector3> places = referencePositions(data.agentStates());
        boolean byReferences = places.size() >= 3 && spanAPlane(places);
        if (data.parameters.anchors().count() == 1 && (!byReferences || places.size() < MIN_PLACES)) {
            throw new CalibrationRefusedException(
                    "a site with one anchor needs known poses that are spread out, but the frames have references at "
                            + places.size() + " places: capture known poses at " + MIN_PLACES
                            + " or more places that are not in a line");
        }
        if (byReferences) {
            checkUnits(data.parameters, places);
        }
        distances.forEach(distance -> check(data.parameters, distance));
        return new DatumConstraints(byReferences, !data.parameters.fitsWholeSite(), distances);
    }

    /**
     * Returns whether the positions are not collinear. Distant ones are ignored, because a single reference typed in
     * millimetres would make all the others look like one point on a line.
     */
    private static boolean spanAPlane(List<Vector3> places) {
        Vector3 middle = new Vector3(
                SummaryStatistics.median(places.stream().mapToDouble(Vector3::x)),
                SummaryStatistics.median(places.stream().mapToDouble(Vector3::y)),
                SummaryStatistics.median(places.stream().mapToDouble(Vector3::z)));
        double maxDistance = 10 * SummaryStatistics.median(places.stream().mapToDouble(middle::distanceTo));
        return !Matrix3Algebra.areInLine(places.stream()
                .filter(place -> place.distanceTo(middle) <= maxDistance)
                .toList());
    }

    static List<Vector3> referencePositions(Stream<CalibrationFrame.AgentFrameState> agentStates) {
        return agentStates
                .map(state -> state.reference)
                .filter(Objects::nonNull)
                .map(Reference::position)
                .distinct()
                .toList();
    }

    private static void checkAnchorsHaveSignal(CalibrationDataset data) {
        List<String> silent = data.parameters
                .fittedAnchors()
                .filter(anchor -> readingsOf(data.frames, anchor).isEmpty())
                .mapToObj(anchor -> data.parameters.node(anchor).id)
                .toList();
        if (!silent.isEmpty()) {
            throw new CalibrationRefusedException(
                    "no link between an agent and anchor %s is above the noise in any frame: check its wiring and its id, then capture with the probe near it, or remove it from the site"
                            .formatted(String.join(" or ", silent)));
        }
    }

    private static void checkMotion(CalibrationDataset data) {
        // When only some nodes are fitted, it is their own readings that must vary.
        int[] nodes =
                (data.parameters.fitsWholeSite() ? data.parameters.anchors() : data.parameters.fittedNodes()).toArray();
        int[] poses = Arrays.stream(nodes)
                .map(node -> distinctPoses(data, readingsOf(data.frames, node)))
                .toArray();
        int maxPoses = Arrays.stream(poses).max().orElseThrow();
        if (maxPoses < MIN_POSES) {
            String cause = maxPoses == 1
                    ? "the probe did not move"
                    : "too few poses: the frames hold only " + maxPoses + " that differ, and a calibration needs "
                            + MIN_POSES;
            throw new CalibrationRefusedException(cause + ". Next, " + WALK_ADVICE);
        }
        if (data.parameters
                .anchors()
                .noneMatch(anchor -> data.parameters
                        .agents()
                        .anyMatch(agent -> rangeSpread(data, anchor, agent) > MIN_RANGE_SPREAD))) {
            throw new CalibrationRefusedException(
                    "the probe did not move far enough: its distances from the anchors hardly vary. Next, "
                            + WALK_ADVICE);
        }
        for (int i = 0; i < poses.length; i++) {
            if (poses[i] < MIN_POSES) {
                NodeParameters node = data.parameters.node(nodes[i]);
                throw new CalibrationRefusedException(
                        "%s has readings from only %d different poses, and needs %d: capture more %s"
                                .formatted(
                                        (node.anchor ? "anchor " : "") + node.id,
                                        poses[i],
                                        MIN_POSES,
                                        node.anchor
                                                ? "with the probe moving near it"
                                                : "while it is moved and turned"));
            }
        }
    }

    static List<CalibrationReading> readingsOf(List<CalibrationFrame> frames, int node) {
        return frames.stream()
                .flatMap(CalibrationFrame::anchorReadings)
                .filter(reading -> reading.involves(node))
                .toList();
    }

    /** Returns the largest number of distinct poses on any one link. Counting stops at ten times {@link #MIN_POSES}. */
    static int distinctPoses(CalibrationDataset data, List<CalibrationReading> readings) {
        Map<List<Integer>, List<CalibrationReading>> byLink = new HashMap<>();
        for (CalibrationReading reading : readings) {
            List<CalibrationReading> kept = byLink.computeIfAbsent(reading.linkKey(), ends -> new ArrayList<>());
            if (kept.size() < 10 * MIN_POSES
                    && kept.stream().noneMatch(other -> data.areAlike(other, reading, DISTINCT_POSE_TOLERANCE))) {
                kept.add(reading);
            }
        }
        return byLink.values().stream().mapToInt(List::size).max().orElse(0);
    }

    /** For a reading that lacks entries, only the strength hints at the range, so turning the probe also counts. */
    private static double rangeSpread(CalibrationDataset data, int anchor, int agent) {
        double[] ranges = readingsOf(data.frames, anchor).stream()
                .filter(reading -> reading.involves(agent))
                .mapToDouble(reading -> reading.isComplete()
                        ? ReadingAtKnownPosition.logRange(reading.signal)
                        : -Math.log(reading.energy() / reading.entryCount()) / 6)
                .toArray();
        return SummaryStatistics.quantile(Arrays.stream(ranges), 0.95)
                - SummaryStatistics.quantile(Arrays.stream(ranges), 0.05);
    }

    private static void checkUnits(NetworkParameters parameters, List<Vector3> places) {
        Box anchors = Box.around(parameters.site().anchors().values().stream()
                .map(Pose::position)
                .toList());
        Box room = parameters.site().bounds().orElse(anchors);
        double size = Math.max(
                1, Math.max(anchors.min().distanceTo(anchors.max()), room.min().distanceTo(room.max())));
        double away = SummaryStatistics.median(places.stream().mapToDouble(anchors::distanceTo));
        if (away > MAX_REFERENCE_DISTANCE_IN_SITE_SIZES * size) {
            throw new CalibrationRefusedException(String.format(
                    Locale.ROOT,
                    "the references are about %.0f m from the anchors: give them in metres, and the anchors' rough positions in the same frame",
                    away));
        }
    }

    private static void check(NetworkParameters parameters, Distance distance) {

        if (parameters.indexOf(distance.from()) < 0 || parameters.indexOf(distance.to()) < 0) {
            throw new CalibrationRefusedException(
                    "the distance from %s to %s ends at an anchor that no link in the frames reaches: leave it out"
                            .formatted(distance.from(), distance.to()));
        }
        double given = DatumConstraints.baseline(parameters, distance).norm();
        if (Math.max(given / distance.metres(), distance.metres() / given) > MAX_DISTANCE_RATIO) {
            throw new CalibrationRefusedException(String.format(
                    Locale.ROOT,
                    "the distance from %s to %s is given as %s m, but the site has them %.3f m apart: give it in metres, or correct their rough positions",
                    distance.from(),
                    distance.to(),
                    distance.metres(),
                    given));
        }
    }
}
