package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Simulates an instrument that reads one entry at a time while the agents move.
 *
 * @param entryS the time that one entry takes
 * @param pauseS the time between two scans
 * @param timing how the entries are ordered and timed
 */
record ScannedWalk(Network truth, double entryS, double pauseS, Timing timing) {
    /** A whole link has the time of its middle entry. With {@code EACH_ENTRY}, each entry is a link of its own. */
    enum Timing {
        BY_ROWS,
        BY_COLUMNS,
        EACH_ENTRY,
        NONE
    }

    ScannedWalk(Network truth, double entryS) {
        this(truth, entryS, 0, Timing.BY_ROWS);
    }

    /** Returns smooth paths through the whole room, at about the given speed, turning by a radian in 0.6 m. */
    static DoubleFunction<Map<String, Pose>> walking(int agents, double metresPerSecond) {
        return time -> posesOf(agents, agent -> {
            double s = 1.7 * metresPerSecond * time + 40 * agent;
            return new Pose(
                    new Vector3(
                            0.75 + 0.5 * Math.sin(s),
                            0.75 + 0.5 * Math.sin(0.77 * s + 1),
                            0.75 + 0.5 * Math.sin(1.13 * s + 2)),
                    Rotation.fromEulerDegrees(45 * s, 60 * Math.sin(0.5 * s), 80 * Math.sin(0.37 * s)));
        });
    }

    /** Returns paths on which each agent rests and then moves about 0.6 m, out of step with the other agents. */
    static DoubleFunction<Map<String, Pose>> resting(int agents, double restS, double moveS) {
        DoubleFunction<Map<String, Pose>> route = walking(agents, 0.8);
        return time -> posesOf(agents, agent -> {
            double cycles = time / (restS + moveS) + 0.3 * agent, stop = Math.floor(cycles);
            double moving = Math.max(0, (cycles - stop) * (restS + moveS) - restS) / moveS;
            return route.apply(stop + (1 - Math.cos(Math.PI * moving)) / 2).get("g" + agent);
        });
    }

    private static Map<String, Pose> posesOf(int agents, IntFunction<Pose> pose) {
        Map<String, Pose> poses = new TreeMap<>();
        IntStream.range(0, agents).forEach(agent -> poses.put("g" + agent, pose.apply(agent)));
        return poses;
    }

    /** Reads frames without references. Each has the time of its scan's end. */
    List<Observation> read(int count, DoubleFunction<Map<String, Pose>> paths) {
        Simulator simulator = new Simulator(truth, 1);
        Random noise = new Random(1);
        List<Link> blanks = simulator.blankLinks(paths.apply(0));
        double scanS = 9 * blanks.size() * entryS;
        List<Observation> frames = new ArrayList<>();
        for (int frame = 0; frame < count; frame++) {
            double endS = frame * (scanS + pauseS) + scanS;
            List<Link> links = new ArrayList<>();
            for (int index = 0; index < blanks.size(); index++) {
                Link blank = blanks.get(index), whole = blank;
                for (int entry = 0; entry < 9; entry++) {
                    int bit = 1 << (timing == Timing.BY_COLUMNS ? 3 * (entry % 3) + entry / 3 : entry);
                    double ageS = scanS - (9 * index + entry + 0.5) * entryS;
                    Link part = withNoise(
                                    simulator
                                            .measureExactly(paths.apply(endS - ageS))
                                            .get(index),
                                    noise)
                            .restrictedTo(new EntrySet(bit));
                    whole = whole.withValues(
                            whole.re().plus(part.re()), whole.im().plus(part.im()));
                    if (timing == Timing.EACH_ENTRY) {
                        links.add(part.withAge(ageS));
                    }
                }
                if (timing != Timing.EACH_ENTRY) {
                    links.add(whole.withAge(timing == Timing.NONE ? 0 : scanS - (9 * index + 4.5) * entryS));
                }
            }
            frames.add(new Observation(links, Map.of(), OptionalDouble.of(endS)));
        }
        return frames;
    }

    private Link withNoise(Link link, Random random) {
        Supplier<Matrix3> noise =
                () -> Matrix3.of((row, column) -> truth.noiseSigma() * Math.sqrt(0.5) * random.nextGaussian());
        return link.withValues(link.re().plus(noise.get()), link.im().plus(noise.get()));
    }

    /** Gives each frame the poses at its time as references. */
    static List<Observation> referenced(List<Observation> frames, DoubleFunction<Map<String, Pose>> paths) {
        return frames.stream()
                .map(frame -> new Observation(
                        frame.links(),
                        paths.apply(frame.timeS().orElseThrow() - 1e-9).entrySet().stream()
                                .collect(Collectors.toMap(Map.Entry::getKey, entry -> Reference.of(entry.getValue()))),
                        frame.timeS()))
                .toList();
    }
}
