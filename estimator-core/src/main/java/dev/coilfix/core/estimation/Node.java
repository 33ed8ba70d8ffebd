package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An anchor or an agent while one frame is solved. */
final class Node {
    private static final @Nullable Pair[] NO_PAIRS = new Pair[1];

    final String id;
    final int index;
    final boolean anchor;
    final NodeCoil coil;
    final List<Pair> pairs = new ArrayList<>(16);
    final List<Link> rejectedLinks = new ArrayList<>();

    /** Its pairs with the nodes before it, hashed by their index. It stays at most half full. */
    private @Nullable Pair[] earlierPairs = NO_PAIRS;

    private int earlierCount;

    boolean placed;
    Vector3 position = Vector3.ZERO;
    Matrix3 rotation = Matrix3.IDENTITY;
    Quality quality = Quality.UNKNOWN;

    /** The node through which this one could just as well be mirrored, if there is one. */
    @Nullable
    Node mirrorPivot;

    /** Whether its image continues a track that was once known for certain. */
    boolean onSureTrack;

    /** Why one of its readings could not be used. */
    @Nullable
    String fault;

    /** Why an estimator gives it no pose although it could be placed. */
    @Nullable
    String refusal;

    /** Where its six unknowns start in its group's equations. */
    int row;

    private double @Nullable [] turnedSubcoils;
    private @Nullable Matrix3 turnedBy;

    Node(String id, int index, boolean anchor, NodeCoil coil) {
        this.id = id;
        this.index = index;
        this.anchor = anchor;
        this.coil = coil;
    }

    @Nullable
    Pair pairWith(Node earlier) {
        return earlierPairs[slotOf(earlier)];
    }

    /** Files a new pair, of which this node is the later end. */
    void file(Pair pair) {
        if (2 * ++earlierCount > earlierPairs.length) {
            @Nullable Pair[] old = earlierPairs;
            earlierPairs = new Pair[Math.max(32, 2 * old.length)];
            for (Pair kept : old) {
                if (kept != null) {
                    earlierPairs[slotOf(kept.a)] = kept;
                }
            }
        }
        earlierPairs[slotOf(pair.a)] = pair;
    }

    private int slotOf(Node earlier) {
        for (int slot = earlier.index; ; slot++) {
            Pair pair = earlierPairs[slot & (earlierPairs.length - 1)];
            if (pair == null || pair.a == earlier) {
                return slot & (earlierPairs.length - 1);
            }
        }
    }

    void place(Pose pose) {
        place(pose.position(), pose.orientation().matrix());
    }

    void place(Vector3 position, Matrix3 rotation) {
        this.position = position;
        this.rotation = rotation;
        placed = true;
    }

    /** Returns its subcoils as {@link NodeCoil#pack} gives them, worked out once for all of its pairs. */
    @SuppressWarnings("ReferenceEquality") // Each move makes a new matrix.
    double[] turnedSubcoils() {
        if (turnedSubcoils == null) {
            turnedSubcoils = new double[3 * NodeCoil.PACKED];
        }
        if (turnedBy != rotation) {
            coil.pack(rotation, turnedSubcoils);
            turnedBy = rotation;
        }
        return turnedSubcoils;
    }

    /** Returns the middle of its subcoils, which is where a link sees it. */
    Vector3 centre() {
        return centreAt(position, rotation);
    }

    Vector3 centreAt(Vector3 position, Matrix3 rotation) {
        return coil.centred ? position : position.plus(rotation.times(coil.centre));
    }

    /** Returns the position at which, turned like this, it has its centre at a point. */
    Vector3 positionFor(Vector3 centre, Matrix3 rotation) {
        return coil.centred ? centre : centre.minus(rotation.times(coil.centre));
    }

    /** Returns an agent's position on the opposite side of this node. A link to this node reads the same at both. */
    Vector3 mirrorOf(Node agent) {
        return agent.positionFor(centre().times(2).minus(agent.centre()), agent.rotation);
    }

    /** Shifts and turns the node by a step of the solver. Both are along the site's axes. */
    void move(Vector3 shift, Vector3 turn) {
        // The Cayley transform of a rigid motion. It matches the exponential to second order, and close agents that
        // swing round together stay exactly rigid, where any stretch of their stiff link would undo the step's gain.
        Vector3 half = turn.times(0.5);
        double x = half.x(), y = half.y(), z = half.z(), s = 2 / (1 + half.dot(half));
        position = position.plus(
                shift.plus(half.cross(shift)).plus(half.times(half.dot(shift))).times(s / 2));
        rotation = new Matrix3(
                        1 - s * (y * y + z * z),
                        s * (x * y - z),
                        s * (x * z + y),
                        s * (x * y + z),
                        1 - s * (x * x + z * z),
                        s * (y * z - x),
                        s * (x * z - y),
                        s * (y * z + x),
                        1 - s * (x * x + y * y))
                .times(rotation);
    }
}
