package dev.coilfix.core.calibration;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.core.simulation.WireMesh;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * An installation among wire-mesh conductors. The simulator solves their eddy currents as a circuit, so the truth owes
 * nothing to the estimator's images and modes.
 */
record SimulatedBuilding(SimulatedInstallation installation, List<WireMesh> steel, double rangeM) {
    private static final Vector3 CUBE = new Vector3(1.5, 1.5, 1.5);

    /** The paper's room with a reinforced floor, a cabinet and a door frame. */
    static SimulatedBuilding office(long seed, int agents) {
        return in(seed, agents, CUBE, 4, Layouts.officeSteel());
    }

    /** A floor only 0.15 m below the room, a steel bench and a rack close to two walls, and a pillar at a corner. */
    static SimulatedBuilding workshop(long seed, int agents) {
        return in(
                seed,
                agents,
                CUBE,
                4,
                List.of(
                        floor(CUBE, -0.15),
                        box(-0.85, 0.1, -0.1, -0.25, 1.4, 0.8),
                        box(0.3, 1.8, -0.1, 1.3, 2.2, 1.9),
                        box(1.75, -0.45, -0.1, 1.95, -0.25, 2.2)));
    }

    /** Two cabinets on a wooden floor. */
    static SimulatedBuilding cabinets(long seed, int agents) {
        return in(seed, agents, CUBE, 4, List.of(box(-0.8, 0.5, 0, -0.3, 1.4, 1.8), box(0.2, 1.85, 0, 1.2, 2.3, 1.1)));
    }

    /** A reinforced floor and ceiling, and a reinforced wall at an angle to the site's axes. */
    static SimulatedBuilding basement(long seed, int agents) {
        Vector3 along = new Vector3(Math.sin(0.3), Math.cos(0.3), 0);
        return in(
                seed,
                agents,
                CUBE,
                4,
                List.of(
                        floor(CUBE, -0.3),
                        floor(CUBE, 2),
                        WireMesh.panel(
                                new Vector3(-0.8, 0, -0.25).minus(along.times(0.9)),
                                along.times(3.2),
                                Vector3.Z.times(2.2),
                                0.2,
                                0.012)));
    }

    /** A long, low room with six anchors, a reinforced floor and a cabinet. */
    static SimulatedBuilding passage(long seed, int agents) {
        Vector3 size = new Vector3(3.2, 1.1, 1.2);
        return in(seed, agents, size, 6, List.of(floor(size, -0.3), box(1.2, 1.45, -0.25, 2.1, 1.9, 1.5)));
    }

    /** A floor of 6 m by 6 m with 16 anchors and cabinets around it. Links reach only part of the way across. */
    static SimulatedBuilding hall(long seed, int agents) {
        Vector3 size = new Vector3(6, 6, 1);
        List<Vector3> anchors = IntStream.range(0, 16)
                .mapToObj(i -> new Vector3(
                        0.75 + 1.5 * (i % 4), 0.75 + 1.5 * Math.floorDiv(i, 4), (i + Math.floorDiv(i, 4)) % 2))
                .toList();
        return new SimulatedBuilding(
                SimulatedInstallation.room(
                        seed, InstallationErrors.TYPICAL, agents, anchors, new Box(Vector3.ZERO, size)),
                List.of(
                        WireMesh.panel(new Vector3(-1, -1, -0.3), Vector3.X.times(8), Vector3.Y.times(8), 0.3, 0.02),
                        box(-0.8, 2, -0.25, -0.3, 3, 1.5),
                        box(3.5, 6.3, -0.25, 4.5, 6.8, 1.5)),
                2);
    }

    /** Puts the anchors around the sides of a room, at two heights in turn. */
    static SimulatedBuilding in(long seed, int agents, Vector3 size, int anchorCount, List<WireMesh> steel) {
        List<Vector3> anchors = IntStream.range(0, anchorCount)
                .mapToObj(i -> {
                    double angle = 2 * Math.PI * i / anchorCount, x = Math.sin(angle), y = -Math.cos(angle);
                    double toSide = 2 * Math.max(Math.abs(x), Math.abs(y));
                    return new Vector3(
                            size.x() * (0.5 + x / toSide),
                            size.y() * (0.5 + y / toSide),
                            size.z() * (i % 2 == 0 ? 0.25 : 0.75));
                })
                .toList();
        return new SimulatedBuilding(
                SimulatedInstallation.room(
                        seed, InstallationErrors.TYPICAL, agents, anchors, new Box(Vector3.ZERO, size)),
                steel,
                Double.POSITIVE_INFINITY);
    }

    /** Returns a reinforced slab that reaches 1 m beyond each side of a room. */
    static WireMesh floor(Vector3 roomSize, double z) {
        return WireMesh.panel(
                new Vector3(-1, -1, z),
                Vector3.X.times(roomSize.x() + 2),
                Vector3.Y.times(roomSize.y() + 2),
                0.2,
                0.012);
    }

    static WireMesh box(double x0, double y0, double z0, double x1, double y1, double z1) {
        return WireMesh.box(new Box(new Vector3(x0, y0, z0), new Vector3(x1, y1, z1)), 0.25, 0.02);
    }

    SimulatedBuilding withSteel(List<WireMesh> other) {
        return new SimulatedBuilding(installation, other, rangeM);
    }

    /** Returns this building with the bounds left out of the operator's description. */
    SimulatedBuilding withoutBounds() {
        Network given = installation.given();
        Network.Builder unbounded = Network.builder(given.frequencyHz(), given.noiseSigma(), given.defaultCoil());
        given.anchors().forEach(unbounded::anchor);
        return new SimulatedBuilding(new SimulatedInstallation(installation.truth(), unbounded.build()), steel, rangeM);
    }

    Simulator simulator(long seed) {
        return new Simulator(installation.truth(), seed).withRange(rangeM).withConductors(steel);
    }

    /** Measures frames at random poses, with the truth as their references. */
    List<Observation> frames(int count, long seed) {
        Simulator simulator = simulator(seed);
        return Stream.generate(() -> SimulatedInstallation.frameAt(
                        simulator,
                        simulator.randomPoses(installation.truth().agents().size())))
                .limit(count)
                .toList();
    }

    /** Measures frames while each agent is carried through the room and turned, a few centimetres a frame. */
    List<Observation> walk(int count, long seed) {
        Simulator simulator = simulator(seed);
        Box room = installation.truth().bounds().orElseThrow();
        List<String> agents = installation.truth().agents();
        return IntStream.range(0, count)
                .mapToObj(frame -> {
                    Map<String, Pose> poses = new LinkedHashMap<>();
                    agents.forEach(id -> poses.put(id, onWalk(room, 0.06 * frame + 37 * agents.indexOf(id) + seed)));
                    return poses;
                })
                .filter(this::areClearOfEachOther)
                .map(poses -> SimulatedInstallation.frameAt(simulator, poses))
                .toList();
    }

    /** A Lissajous curve, whose three frequencies have no common period. */
    private static Pose onWalk(Box room, double t) {
        Vector3 half = room.max().minus(room.min()).times(0.5);
        return new Pose(
                room.min()
                        .plus(half)
                        .plus(new Vector3(
                                half.x() * Math.sin(t),
                                half.y() * Math.sin(0.73 * t + 1),
                                half.z() * Math.sin(0.41 * t + 2))),
                Rotation.fromRotationVector(
                        new Vector3(Math.sin(1.3 * t), Math.sin(0.9 * t), Math.sin(0.57 * t)).times(2)));
    }

    private boolean areClearOfEachOther(Map<String, Pose> agents) {
        List<Vector3> all = Stream.concat(agents.values().stream(), installation.truth().anchors().values().stream())
                .map(Pose::position)
                .toList();
        return IntStream.range(0, all.size())
                .allMatch(i -> all.subList(0, i).stream().allMatch(other -> other.distanceTo(all.get(i)) > 0.15));
    }
}
