package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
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

/** Refuses frames that cannot support a calibration before any is tried, and says what to capture next. */
final class Sufficiency {
    static final int LEAST_POSES = 12;
    static final int LEAST_PLACES = 6;

    /** Readings that differ by less than this share are too alike to count as two poses. */
    private static final double DISTINCT = 0.05;

    /** The distances from some anchor must vary by this share, or the probe has only been turned. */
    private static final double LEAST_RANGE_SPREAD = 0.1;

    private static final double FURTHEST_IN_SITE_SIZES = 20;
    private static final double MOST_TAPE_RATIO = 2;
    private static final String WALK =
            "carry the probe through the whole working volume, turning it as you go, and capture again";

    private Sufficiency() {}

    /** Makes the checks that need no reading to be looked at. */
    static void checkFrames(List<Observation> frames) {
        if (frames.size() < LEAST_POSES) {
            throw new CalibrationRefusedException(
                    "too few frames: there are " + frames.size() + ", and a calibration needs at least " + LEAST_POSES
                            + " at different poses. Capture 100 or more while the probe is carried through the working volume and turned");
        }
        Set<String> strangers = new TreeSet<>();
        frames.forEach(frame -> strangers.addAll(frame.references().keySet()));
        frames.forEach(frame ->
                frame.links().forEach(link -> List.of(link.tx(), link.rx()).forEach(strangers::remove)));
        if (!strangers.isEmpty()) {
            throw new CalibrationRefusedException("there are references for " + String.join(", ", strangers)
                    + ", which no link names: give each reference under its agent's id");
        }
    }

    /** Checks the frames, and returns what they fix the site's frame by. */
    static Datum check(Dataset data, List<Distance> distances) {
        checkHearing(data);
        checkMotion(data);
        List<Vector3> places = places(data.visits());
        boolean byReferences = places.size() >= 3 && spanAPlane(places);
        if (data.rig.anchors().count() == 1 && (!byReferences || places.size() < LEAST_PLACES)) {
            throw new CalibrationRefusedException("one anchor cannot be surveyed, and the frames have references at "
                    + places.size() + " places: capture known poses at " + LEAST_PLACES
                    + " or more places that are not in a line");
        }
        if (byReferences) {
            checkUnits(data.rig, places);
        }
        distances.forEach(distance -> check(data.rig, distance));
        return new Datum(byReferences, distances);
    }

    /** One reference typed in millimetres would make all the others look like a dot on a line, so far ones do not count. */
    private static boolean spanAPlane(List<Vector3> places) {
        Vector3 middle = new Vector3(
                Statistics.median(places.stream().mapToDouble(Vector3::x)),
                Statistics.median(places.stream().mapToDouble(Vector3::y)),
                Statistics.median(places.stream().mapToDouble(Vector3::z)));
        double furthest = 10 * Statistics.median(places.stream().mapToDouble(middle::distanceTo));
        return !Algebra.areInLine(places.stream()
                .filter(place -> place.distanceTo(middle) <= furthest)
                .toList());
    }

    static List<Vector3> places(Stream<Sample.Visit> visits) {
        return visits.map(visit -> visit.reference)
                .filter(Objects::nonNull)
                .map(Reference::position)
                .distinct()
                .toList();
    }

    private static void checkHearing(Dataset data) {
        List<String> unheard = data.rig
                .anchors()
                .filter(anchor -> heardBy(data.samples, anchor).isEmpty())
                .mapToObj(anchor -> data.rig.node(anchor).id)
                .toList();
        if (!unheard.isEmpty()) {
            throw new CalibrationRefusedException(
                    "no agent hears anchor %s above the noise in any frame: check its wiring and its id, then capture with the probe near it, or remove it from the site"
                            .formatted(String.join(" or ", unheard)));
        }
    }

    private static void checkMotion(Dataset data) {
        int[] poses = data.rig
                .anchors()
                .map(anchor -> distinctPoses(data, heardBy(data.samples, anchor)))
                .toArray();
        int most = Arrays.stream(poses).max().orElseThrow();
        if (most < LEAST_POSES) {
            String cause = most == 1
                    ? "the probe did not move"
                    : "too few poses: the frames hold only " + most + " that differ, and a calibration needs "
                            + LEAST_POSES;
            throw new CalibrationRefusedException(cause + ". Next, " + WALK);
        }
        if (data.rig
                .anchors()
                .noneMatch(anchor ->
                        data.rig.agents().anyMatch(agent -> rangeSpread(data, anchor, agent) > LEAST_RANGE_SPREAD))) {
            throw new CalibrationRefusedException("the probe did not move from its place, or hardly. Next, " + WALK);
        }
        for (int anchor = 0; anchor < poses.length; anchor++) {
            if (poses[anchor] < LEAST_POSES) {
                throw new CalibrationRefusedException(
                        "anchor %s is heard from only %d different poses, and needs %d: capture more with the probe moving near it"
                                .formatted(data.rig.node(anchor).id, poses[anchor], LEAST_POSES));
            }
        }
    }

    static List<Reading> heardBy(List<Sample> samples, int anchor) {
        return samples.stream()
                .flatMap(Sample::anchorReadings)
                .filter(reading -> reading.touches(anchor))
                .toList();
    }

    /** Counts the different poses of the one link that has most, up to a few times as many as are needed. */
    static int distinctPoses(Dataset data, List<Reading> readings) {
        Map<List<Integer>, List<Reading>> byEnds = new HashMap<>();
        for (Reading reading : readings) {
            List<Reading> kept = byEnds.computeIfAbsent(reading.ends(), ends -> new ArrayList<>());
            if (kept.size() < 10 * LEAST_POSES
                    && kept.stream().noneMatch(other -> data.areAlike(other, reading, DISTINCT))) {
                kept.add(reading);
            }
        }
        return byEnds.values().stream().mapToInt(List::size).max().orElse(0);
    }

    private static double rangeSpread(Dataset data, int anchor, int agent) {
        double[] ranges = heardBy(data.samples, anchor).stream()
                .filter(reading -> reading.touches(agent))
                .mapToDouble(reading -> Sighting.logRange(reading.signal))
                .toArray();
        return Statistics.quantile(Arrays.stream(ranges), 0.95) - Statistics.quantile(Arrays.stream(ranges), 0.05);
    }

    private static void checkUnits(Rig rig, List<Vector3> places) {
        Box anchors = Box.around(
                rig.site().anchors().values().stream().map(Pose::position).toList());
        Box room = rig.site().bounds().orElse(anchors);
        double size = Math.max(
                1, Math.max(anchors.min().distanceTo(anchors.max()), room.min().distanceTo(room.max())));
        double away = Statistics.median(places.stream().mapToDouble(anchors::distanceTo));
        if (away > FURTHEST_IN_SITE_SIZES * size) {
            throw new CalibrationRefusedException(String.format(
                    Locale.ROOT,
                    "the references are about %.0f m from the anchors: give them in metres, and the anchors' rough positions in the same frame",
                    away));
        }
    }

    private static void check(Rig rig, Distance distance) {
        if (rig.indexOf(distance.from()) < 0 || rig.indexOf(distance.to()) < 0) {
            throw new CalibrationRefusedException(
                    "the distance from %s to %s ends at an anchor with a dead subcoil: measure one between two others"
                            .formatted(distance.from(), distance.to()));
        }
        double given = Datum.between(rig, distance).norm();
        if (Math.max(given / distance.metres(), distance.metres() / given) > MOST_TAPE_RATIO) {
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
