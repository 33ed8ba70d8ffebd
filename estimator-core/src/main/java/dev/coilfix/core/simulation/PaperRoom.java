package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;

/**
 * The room of Schulten et al., "Cooperative Magneto-Inductive Localization": a 1.5 m cube with an anchor on each wall.
 * The paper gives neither the coil resistance nor the anchor positions; these were fitted to its plots.
 */
public final class PaperRoom {
    private PaperRoom() {}

    public static Network network(CoilModel model) {
        return Network.builder(500e3, 1e-5, Coil.ideal(5, 0.05, 0.054))
                .model(model)
                .bounds(new Box(Vector3.ZERO, new Vector3(1.5, 1.5, 1.5)))
                .anchor("a0", Pose.at(0.75, 0, 0.375))
                .anchor("a1", Pose.at(1.5, 0.75, 1.125))
                .anchor("a2", Pose.at(0.75, 1.5, 0.375))
                .anchor("a3", Pose.at(0, 0.75, 1.125))
                .build();
    }
}
