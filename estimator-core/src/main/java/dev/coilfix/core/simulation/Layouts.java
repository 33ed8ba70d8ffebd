package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.function.DoubleUnaryOperator;

/**
 * Simulated sites that are harder than the {@link PaperRoom}, with the same coils. The corridor and the floor are meant
 * for links no longer than {@link #RANGE_M}.
 */
public final class Layouts {
    public static final double RANGE_M = 1.2;

    /**
     * The mean number of other agents within horizontal range. Differences in height, and the clearance between agents,
     * reduce that by about one.
     */
    private static final double NEIGHBOURS = 15.7;

    private static final double ANCHOR_SPACING_M = 1.5;
    private static final double HEIGHT_M = 0.6;

    private Layouts() {}

    /** Returns a corridor 5 m long, with all its anchors at one end. */
    public static Network corridor(CoilModel model) {
        return withPaperCoils(model, new Vector3(5, HEIGHT_M, HEIGHT_M))
                .anchor("a0", Pose.at(0, 0, 0))
                .anchor("a1", Pose.at(0, HEIGHT_M, 0.1))
                .anchor("a2", Pose.at(0.1, 0.3, HEIGHT_M))
                .build();
    }

    /**
     * Returns a square floor with a grid of anchors, sized so that each of the given number of agents has about 15
     * others in range.
     */
    public static Network floor(int agents, CoilModel model) {
        // On average, this fraction of an agent's circle of range lies on a square floor with a given side.
        DoubleUnaryOperator onFloor = side -> Math.max(0.3, 1 - 8 * RANGE_M / (3 * Math.PI * side));
        double open = RANGE_M * Math.sqrt(Math.PI * agents / NEIGHBOURS);
        double side = open * Math.sqrt(onFloor.applyAsDouble(open * Math.sqrt(onFloor.applyAsDouble(open))));
        int across = (int) Math.max(2, Math.round(side / ANCHOR_SPACING_M));
        Network.Builder floor = withPaperCoils(model, new Vector3(side, side, HEIGHT_M));
        for (int row = 0; row < across; row++) {
            for (int column = 0; column < across; column++) {
                floor.anchor(
                        "a" + (row * across + column),
                        Pose.at(
                                (column + 0.5) * side / across,
                                (row + 0.5) * side / across,
                                (row + column) % 2 * HEIGHT_M));
            }
        }
        return floor.build();
    }

    /**
     * Returns the steel of an office around the {@link PaperRoom}: a reinforced floor at z = -0.3, a cabinet 0.35 m
     * outside the wall at x = 1.5, and a door frame 0.4 m outside the wall at y = 0.
     */
    public static List<WireMesh> officeSteel() {
        return List.of(
                WireMesh.panel(new Vector3(-1.05, -1.05, -0.3), Vector3.X.times(3.6), Vector3.Y.times(3.6), 0.2, 0.012),
                WireMesh.box(new Box(new Vector3(1.85, 0.3, -0.25), new Vector3(2.35, 1.2, 1.55)), 0.25, 0.02),
                WireMesh.panel(new Vector3(0.2, -0.4, -0.25), Vector3.X.times(0.9), Vector3.Z.times(2), 2, 0.04));
    }

    private static Network.Builder withPaperCoils(CoilModel model, Vector3 size) {
        Network room = PaperRoom.network(model);
        return Network.builder(room.frequencyHz(), room.noiseSigma(), room.defaultCoil())
                .model(model)
                .bounds(new Box(Vector3.ZERO, size));
    }
}
