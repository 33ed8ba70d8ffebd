package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** An anchor or an agent in a {@link LinkGraph}, with its current pose and everything found out about it so far. */
public final class GraphNode {
    private static final @Nullable NodePair[] NO_PAIRS = new NodePair[1];

    public final String id;
    public final int index;
    public final boolean anchor;
    public final PreparedCoil coil;
    public final List<NodePair> pairs = new ArrayList<>(16);
    public final List<Link> rejectedLinks = new ArrayList<>();

    /**
     * An open-addressing hash table of this node's pairs with earlier nodes, keyed by their index. It stays at most
     * half full.
     */
    private @Nullable NodePair[] earlierPairs = NO_PAIRS;

    private int earlierCount;

    public boolean placed;
    public Vector3 position = Vector3.ZERO;
    public Matrix3 rotation = Matrix3.IDENTITY;
    public PoseQuality quality = PoseQuality.UNKNOWN;

    /** For an uncalibrated agent, how far its coil may differ from the assumed one, as a fraction of the signal. */
    public double coilError;

    /** The index of the only subcoil that the node's pose is fitted to, or -1 if there are several. */
    public int soleSubcoil = -1;

    /**
     * If the pose is ambiguous, the node through which it could equally well be mirrored. Where partial pairs leave two
     * positions, it is an imaginary node midway between them.
     */
    public @Nullable GraphNode mirrorPivot;

    /** Whether the chosen mirror image continues a track that was once unambiguous. */
    public boolean onConfirmedTrack;

    /** Whether links chose the mirror image, in this frame or earlier on its track, with no help from the bounds. */
    public boolean imageIsMeasured;

    /** Why one of the node's readings could not be used. */
    public @Nullable String readingFault;

    /** Why the estimator gives the node no pose although it could be placed. */
    public @Nullable String refusalReason;

    /** The row at which the node's six unknowns start in its group's normal equations. */
    public int row;

    private double @Nullable [] rotatedSubcoils;
    private @Nullable Matrix3 rotatedSubcoilsFor;

    private @Nullable LinearisationPoint linearisedAt;
    private @Nullable Vector3 followedPosition;
    private @Nullable Matrix3 followedRotation;

    public GraphNode(String id, int index, boolean anchor, PreparedCoil coil) {
        this.id = id;
        this.index = index;
        this.anchor = anchor;
        this.coil = coil;
    }

    /** Returns whether every placed agent that this one has a detected link to has a measured mirror image. */
    public boolean neighboursHaveMeasuredImages() {
        for (NodePair pair : pairs) {
            GraphNode other = pair.other(this);
            if (!other.anchor && other.placed && !other.imageIsMeasured && pair.isDetected()) {
                return false;
            }
        }
        return true;
    }

    @Nullable
    NodePair pairWith(GraphNode earlier) {
        return earlierPairs[slotOf(earlier)];
    }

    /** Adds a new pair, of which this node is the later end, to the hash table. */
    void indexPair(NodePair pair) {
        if (2 * ++earlierCount > earlierPairs.length) {
            @Nullable NodePair[] old = earlierPairs;
            earlierPairs = new NodePair[Math.max(32, 2 * old.length)];
            for (NodePair existing : old) {
                if (existing != null) {
                    earlierPairs[slotOf(existing.a)] = existing;
                }
            }
        }
        earlierPairs[slotOf(pair.a)] = pair;
    }

    private int slotOf(GraphNode earlier) {
        for (int slot = earlier.index; ; slot++) {
            NodePair pair = earlierPairs[slot & (earlierPairs.length - 1)];
            if (pair == null || pair.a == earlier) {
                return slot & (earlierPairs.length - 1);
            }
        }
    }

    /** Returns the model error of a link with another node, given that of a link between calibrated nodes. */
    public double modelErrorWith(GraphNode other, double ofNetwork) {
        return coilError + other.coilError == 0
                ? ofNetwork
                : Math.sqrt(ofNetwork * ofNetwork + coilError * coilError + other.coilError * other.coilError);
    }

    /** Sets {@link #soleSubcoil} from those of the node's pairs that pass a filter. */
    public void findSoleSubcoil(Predicate<NodePair> used) {
        int measured = 0;
        for (NodePair pair : pairs) {
            measured |= used.test(pair) ? pair.measuredSubcoilsOf(this) : 0;
        }
        soleSubcoil = Integer.bitCount(measured) == 1 ? Integer.numberOfTrailingZeros(measured) : -1;
    }

    /**
     * Returns the number of a pose's degrees of freedom that show in the readings. Roll about a sole subcoil does not.
     */
    public int unknownCount() {
        return soleSubcoil < 0 ? 6 : 5;
    }

    /**
     * Returns false if the node was placed by a sole subcoil, and a pair involves others, which could point anywhere.
     */
    public boolean isOrientedFor(NodePair pair) {
        return soleSubcoil < 0 || pair.measuredSubcoilsOf(this) == 1 << soleSubcoil;
    }

    /** Returns the axis of the sole subcoil, in the site's frame. */
    public Vector3 soleAxis() {
        return rotation.times(coil.subcoils.get(soleSubcoil).axis());
    }

    public void place(Pose pose) {
        place(pose.position(), pose.orientation().matrix());
    }

    public void place(Vector3 position, Matrix3 rotation) {
        this.position = position;
        this.rotation = rotation;
        placed = true;
    }

    /**
     * Returns the subcoils as {@link PreparedCoil#pack} gives them. They are computed once per orientation and shared
     * by all of the node's pairs.
     */
    @SuppressWarnings("ReferenceEquality") // Each move makes a new matrix.
    double[] rotatedSubcoils() {
        if (rotatedSubcoils == null) {
            rotatedSubcoils = new double[3 * PreparedCoil.PACKED_LENGTH];
        }
        if (rotatedSubcoilsFor != rotation) {
            coil.pack(rotation, rotatedSubcoils);
            rotatedSubcoilsFor = rotation;
        }
        return rotatedSubcoils;
    }

    /** Returns a pose near the present one, about which the distortion of the node's links is linearised. */
    @SuppressWarnings("ReferenceEquality") // Each move makes a new vector and a new matrix.
    LinearisationPoint linearisationPoint(PreparedEnvironment environment) {
        boolean moved = followedPosition != position || followedRotation != rotation;
        if (linearisedAt == null || (moved && !linearisedAt.follow(this))) {
            linearisedAt = new LinearisationPoint(this, environment);
        }
        followedPosition = position;
        followedRotation = rotation;
        return linearisedAt;
    }

    /** Returns the mean of the subcoils' centres, which is the point that a link measures. */
    public Vector3 centre() {
        return centreAt(position, rotation);
    }

    public Vector3 centreAt(Vector3 position, Matrix3 rotation) {
        return coil.centred ? position : position.plus(rotation.times(coil.centre));
    }

    /** Returns the position that puts the node's centre at a given point when the node has a given rotation. */
    public Vector3 positionFor(Vector3 centre, Matrix3 rotation) {
        return coil.centred ? centre : centre.minus(rotation.times(coil.centre));
    }

    /** Returns an agent's position on the opposite side of this node. A link to this node reads the same at both. */
    public Vector3 mirrorOf(GraphNode agent) {
        return agent.positionFor(centre().times(2).minus(agent.centre()), agent.rotation);
    }

    /** Applies one step of the solver: a translation and a rotation vector, both along the site's axes. */
    public void move(Vector3 translation, Vector3 turn) {
        // This is the Cayley transform of a rigid motion, which matches the exponential map to second order. Close
        // agents that rotate together keep their relative pose exactly. Their link is so strong that any change in it
        // would cancel the step's improvement.
        Vector3 half = turn.times(0.5);
        double x = half.x(), y = half.y(), z = half.z(), s = 2 / (1 + half.dot(half));
        position = position.plus(translation
                .plus(half.cross(translation))
                .plus(half.times(half.dot(translation)))
                .times(s / 2));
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
