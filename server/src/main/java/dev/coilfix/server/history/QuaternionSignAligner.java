package dev.coilfix.server.history;

import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.server.format.GeometryJson;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Gives each stored pose of one answer the quaternion sign that is nearest to the pose before it. Live poses are stored
 * that way already, but a backlog, a restart or downsampling can put opposite signs side by side.
 */
final class QuaternionSignAligner {
    private static final List<String> COMPONENTS = List.of("x", "y", "z", "w");

    private final boolean negatesFirst;
    private @Nullable Rotation previous;

    /**
     * @param negatesFirst whether the first located pose gets the opposite of its stored sign, to follow an earlier
     *     page
     */
    QuaternionSignAligner(boolean negatesFirst) {
        this.negatesFirst = negatesFirst;
    }

    /**
     * Changes the pose in place, and returns whether it has been negated. Anything but a located pose is left alone.
     */
    boolean align(HistoryRecord row) {
        if (!row.json().has("orientation")) {
            return false;
        }
        Rotation stored = GeometryJson.storedPose(row.json()).orientation();
        boolean negates = !row.keepsSign()
                && (previous == null
                        ? negatesFirst
                        : !stored.withSignNearest(previous).equals(stored));
        if (negates) {
            negate(row.json().path("orientation"));
            negate(row.json().path("tip").path("orientation"));
        }
        previous = GeometryJson.storedPose(row.json()).orientation();
        return negates;
    }

    private static void negate(JsonNode quaternion) {
        if (quaternion instanceof ObjectNode components) {
            COMPONENTS.forEach(
                    name -> components.put(name, 0 - components.required(name).asDouble()));
        }
    }
}
