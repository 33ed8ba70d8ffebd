package dev.coilfix.server.ingest.demo;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;

/**
 * Paths that survey the paper's room in about 20 seconds. A calibration learns a distortion only where agents have
 * been, so each of them visits the floor, the ceiling, the walls and the middle, and turns fully about every axis.
 *
 * <p>The agents circle the room's vertical axis at equal angles, which keeps them apart, while each moves in and out
 * and up and down out of step with the others. The rates were chosen to leave small gaps whenever a capture starts.
 */
final class RoomSweep {
    static final int AGENTS = 5;

    private static final double CENTRE_M = 0.75;
    private static final double HALF_HEIGHT_M = 0.7;

    /** At this radius, neighbours are still more than three coil diameters apart. */
    private static final double INNER_RADIUS_M = 0.15;

    /** The anchors are in the middle of the walls, and this radius passes three coil diameters in front of them. */
    private static final double RADIUS_AT_WALLS_M = 0.6;

    private static final double RADIUS_AT_CORNERS_M = 0.92;

    private RoomSweep() {}

    static Pose pose(int agent, double seconds) {
        double phase = 2 * Math.PI * agent / AGENTS;
        double bearing = 0.47 * seconds + phase;
        double towardsCorner = Math.pow(Math.sin(2 * bearing), 2);
        double outerRadius = RADIUS_AT_WALLS_M + (RADIUS_AT_CORNERS_M - RADIUS_AT_WALLS_M) * towardsCorner;
        // Most of the volume is near the walls, so the agents spend more time there than in the middle.
        double inwards = Math.pow(Math.sin(0.76 * seconds + phase / 2), 6);
        double radius = outerRadius - (outerRadius - INNER_RADIUS_M) * inwards;
        double height = CENTRE_M + HALF_HEIGHT_M * Math.sin(1.11 * seconds + 3 * phase);
        double turn = (1 + 0.1 * agent) * seconds + 5 * agent;
        return new Pose(
                new Vector3(CENTRE_M + radius * Math.cos(bearing), CENTRE_M + radius * Math.sin(bearing), height),
                Rotation.fromEulerDegrees(47 * turn, 23 * turn, 37 * turn));
    }
}
