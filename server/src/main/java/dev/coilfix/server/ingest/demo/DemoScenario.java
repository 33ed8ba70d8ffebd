package dev.coilfix.server.ingest.demo;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.core.zone.Prism;
import dev.coilfix.core.zone.Zone;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.format.pose.ToolTipOffset;
import dev.coilfix.server.site.NamedZone;
import dev.coilfix.server.site.Site;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * One scene of the demo: a site, the simulator that measures it, and the motion of its agents.
 *
 * @param paths gives each agent's true pose at a time in seconds
 * @param intervalMs the time between frames
 * @param scanS how long it takes to read a frame's links one after another
 */
public record DemoScenario(
        Site site,
        Map<String, ToolTipOffset> tips,
        Simulator simulator,
        DoubleFunction<Map<String, Pose>> paths,
        long intervalMs,
        double scanS) {
    private static final int ROOM_AGENTS = 5, CORRIDOR_AGENTS = 10, FLOOR_AGENTS = 300;
    private static final Network ROOM = PaperRoom.network(CoilModel.LOOP);
    private static final Vector3 TIP = new Vector3(0, 0, -0.15);

    public static DemoScenario named(String name, boolean miscalibrated) {
        String scene = ParameterParser.choice(
                "--scene", name, List.of("room", "corridor", "metal", "motion", "floor", "building", "single-coils"));
        if (miscalibrated && !scene.equals("room") && !scene.equals("building")) {
            throw new InputException("--miscalibrated goes only with the scenes room and building");
        }
        return switch (scene) {
            case "corridor" -> corridor();
            case "metal" ->
                room("Room with metal", ROOM, new Simulator(ROOM, 0).withMetal(new Vector3(1.35, 1.35, 0.4), 0.12));
            case "motion" -> motion();
            case "floor" -> floor();
            case "building" -> building();
            case "single-coils" -> singleCoils();
            default ->
                room(
                        "Demo room",
                        miscalibrated ? MiscalibratedDemoRoom.asDescribed(ROOM) : ROOM,
                        new Simulator(miscalibrated ? MiscalibratedDemoRoom.asBuilt(ROOM, ROOM_AGENTS) : ROOM, 0));
        };
    }

    private static DemoScenario room(String name, Network described, Simulator simulator) {
        return new DemoScenario(
                Site.of(name, described),
                Map.of(),
                simulator,
                seconds -> agents(ROOM_AGENTS, i -> wanderingPose(i, seconds)),
                50,
                0);
    }

    /**
     * Each agent wanders at hand speed at its own height, so that it never hits another agent or an anchor on a wall.
     */
    private static Pose wanderingPose(int i, double seconds) {
        double t = seconds * (0.3 + 0.07 * i) + 2 * i;
        return new Pose(
                new Vector3(
                        0.75 + 0.5 * Math.cos(t),
                        0.75 + 0.5 * Math.sin(1.3 * t),
                        0.25 * (i + 1) + 0.04 * Math.sin(2.1 * t)),
                tumbling(t));
    }

    private static Rotation tumbling(double t) {
        return Rotation.fromEulerDegrees(Math.toDegrees(t), 30 * Math.sin(1.7 * t), 20 * Math.cos(t));
    }

    /**
     * In the corridor, the last agent walks away from the others until it has only one link, and then none, and
     * returns.
     */
    private static DemoScenario corridor() {
        Network corridor = Layouts.corridor(CoilModel.LOOP);
        DoubleFunction<Map<String, Pose>> paths = seconds -> agents(CORRIDOR_AGENTS, i -> {
            double t = 0.4 * seconds + 2 * i,
                    along = i < CORRIDOR_AGENTS - 1 ? 0.04 * Math.sin(t) : 0.6 * (1 - Math.cos(0.3 * seconds));
            return new Pose(
                    new Vector3(0.45 + 0.35 * i + along, 0.3 + 0.2 * Math.sin(t), 0.3 + 0.2 * Math.cos(1.3 * t)),
                    tumbling(t));
        });
        return new DemoScenario(
                Site.of("Corridor", corridor),
                Map.of(),
                new Simulator(corridor, 0).withRange(Layouts.RANGE_M),
                paths,
                50,
                0);
    }

    /** One agent passes through two zones, and the other is on a tool that swings about its tip. */
    private static DemoScenario motion() {
        Box bench = new Box(new Vector3(0.1, 0.1, 0.2), new Vector3(0.7, 1.4, 0.7));
        Prism corner = new Prism(
                List.of(new Prism.Corner(1.5, 0.4), new Prism.Corner(1.5, 1.5), new Prism.Corner(0.7, 1.5)), 0, 1);
        List<NamedZone> zones = List.of(
                new NamedZone(new Zone("bench", Prism.of(bench), NamedZone.DEFAULT_HYSTERESIS_M), "Bench", bench),
                new NamedZone(new Zone("corner", corner, NamedZone.DEFAULT_HYSTERESIS_M), "Far corner", null));
        DoubleFunction<Map<String, Pose>> paths = seconds -> {
            Rotation swing = Rotation.fromEulerDegrees(0, 25 * Math.sin(2 * seconds), 25 * Math.cos(2 * seconds));
            Pose tool = new Pose(new Vector3(0.75, 0.75, 0.85).minus(swing.apply(TIP)), swing);
            return agents(2, i -> i == 0 ? wanderingPose(1, 2 * seconds) : tool);
        };
        return new DemoScenario(
                Site.of("Room with tools", ROOM).withTracking(zones),
                Map.of("g1", new ToolTipOffset(new Pose(TIP, Rotation.IDENTITY), 0)),
                new Simulator(ROOM, 0),
                paths,
                10,
                0.009);
    }

    private static DemoScenario floor() {
        Network floor = Layouts.floor(FLOOR_AGENTS, CoilModel.DIPOLE);
        Simulator simulator = new Simulator(floor, 0).withRange(Layouts.RANGE_M);
        return new DemoScenario(
                Site.of("Floor", floor), Map.of(), simulator, simulator.randomPaths(FLOOR_AGENTS), 200, 0);
    }

    /** The miscalibrated room stands in an office, and its site knows nothing of the steel. */
    private static DemoScenario building() {
        return new DemoScenario(
                Site.of("Office", MiscalibratedDemoRoom.asDescribed(ROOM)),
                Map.of(),
                new Simulator(MiscalibratedDemoRoom.asBuilt(ROOM, RoomSweep.AGENTS), 0)
                        .withConductors(Layouts.officeSteel()),
                seconds -> agents(RoomSweep.AGENTS, i -> RoomSweep.pose(i, seconds)),
                50,
                0);
    }

    /** Each agent has only a z coil, as most small medical sensors do. */
    private static DemoScenario singleCoils() {
        Network.Builder builder = Network.builder(ROOM.frequencyHz(), ROOM.noiseSigma(), ROOM.defaultCoil());
        ROOM.bounds().ifPresent(builder::bounds);
        ROOM.anchors().forEach(builder::anchor);
        IntStream.range(0, ROOM_AGENTS)
                .forEach(i -> builder.agent("g" + i, ROOM.defaultCoil().withAxes("z")));
        Network network = builder.build();
        return room("Room with single coils", network, new Simulator(network, 0));
    }

    private static Map<String, Pose> agents(int count, IntFunction<Pose> pose) {
        Map<String, Pose> poses = new LinkedHashMap<>();
        IntStream.range(0, count).forEach(i -> poses.put("g" + i, pose.apply(i)));
        return poses;
    }
}
