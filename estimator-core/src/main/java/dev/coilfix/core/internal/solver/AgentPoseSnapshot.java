package dev.coilfix.core.internal.solver;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;
import java.util.List;

/** A copy of some agents' poses, so that the solver can undo a step or measure how far they have rotated. */
public final class AgentPoseSnapshot {
    static final AgentPoseSnapshot EMPTY = new AgentPoseSnapshot(List.of());

    private final List<GraphNode> agents;
    private final Vector3[] positions;
    private final Matrix3[] rotations;

    public AgentPoseSnapshot(List<GraphNode> agents) {
        this.agents = agents;
        positions = new Vector3[agents.size()];
        rotations = new Matrix3[agents.size()];
        for (int i = 0; i < positions.length; i++) {
            positions[i] = agents.get(i).position;
            rotations[i] = agents.get(i).rotation;
        }
    }

    public void restore() {
        for (int i = 0; i < positions.length; i++) {
            agents.get(i).place(positions[i], rotations[i]);
        }
    }

    /** Returns the rotation of one of the agents since the snapshot. */
    Matrix3 rotationSince(int agent) {
        return agents.get(agent).rotation.times(rotations[agent].transposed());
    }
}
