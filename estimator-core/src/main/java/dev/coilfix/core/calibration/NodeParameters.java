package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The immutable parameters of one node's coil during the fit: its nominal subcoils, a mount that carries them, and the
 * offset of each {@link NodeParameterBlock} from nominal.
 *
 * <p>An anchor's mount is its pose in the site. An agent's mount is the pose of its coil in the agent's own frame,
 * which is the frame that its poses and references describe.
 */
final class NodeParameters {
    final String id;
    final boolean anchor;

    /** Whether the node is held at the site's values, and serves only to locate the others. */
    final boolean fixed;

    /** The site's coil for this node, as it was before any fit, but with only the subcoils that the frames measure. */
    final Coil given;

    /** The subcoils in the mount's frame when all offsets are zero. */
    final List<Subcoil> nominal;

    final Pose mount;

    /** The subcoils in the mount's frame. */
    final List<Subcoil> subcoils;

    private final Pose nominalMount;
    private final double[] offsets;

    private NodeParameters(
            String id,
            boolean anchor,
            boolean fixed,
            Coil given,
            List<Subcoil> nominal,
            Pose nominalMount,
            Rotation mountOrientation,
            double[] offsets) {
        this.id = id;
        this.anchor = anchor;
        this.fixed = fixed;
        this.given = given;
        this.nominal = nominal;
        this.nominalMount = nominalMount;
        this.offsets = offsets;
        mount = new Pose(
                nominalMount.position().plus(Matrix3Algebra.vectorAt(offsets, NodeParameterBlock.TRANSLATION.first)),
                mountOrientation);
        subcoils = IntStream.range(0, 3).mapToObj(this::subcoil).toList();
    }

    /** Takes the nominal values from a coil, and an anchor's pose from a network. */
    static NodeParameters of(Network network, String id, Coil coil, boolean fixed) {
        Pose pose = network.anchors().get(id);
        Pose mount = pose != null ? pose : Pose.at(0, 0, 0);
        // A dead subcoil gets a gain here only to keep the matrix of the moments invertible.
        List<Subcoil> nominal = coil.subcoils().stream()
                .map(each -> each.gain() == 0 ? SubcoilTransforms.withGain(each, 1) : each)
                .toList();
        return new NodeParameters(
                id,
                pose != null,
                fixed,
                coil,
                nominal,
                mount,
                mount.orientation(),
                new double[NodeParameterBlock.PARAMETERS_PER_NODE]);
    }

    /** Returns whether the node has a subcoil that works. The parameters of any other stay at their nominal values. */
    boolean has(int subcoil) {
        return given.hasWorkingSubcoil(subcoil);
    }

    IntStream presentSubcoils() {
        return IntStream.range(0, 3).filter(this::has);
    }

    boolean hasAllSubcoils() {
        return has(0) && has(1) && has(2);
    }

    /** Returns whether a parameter belongs to the mount or to a subcoil that the node has. */
    boolean hasParameter(int unknown) {
        int subcoil = NodeParameterBlock.subcoilOf(unknown);
        return subcoil < 0 || has(subcoil);
    }

    /** Returns the mean magnitude of the gains of the subcoils that the node has. */
    double typicalGain() {
        return presentSubcoils()
                .mapToDouble(i -> Math.abs(subcoils.get(i).gain()))
                .average()
                .orElse(1);
    }

    /** Returns the axis about which the mount of a node with one subcoil can roll without changing any reading. */
    Optional<Vector3> rollAxis() {
        return presentSubcoils().count() == 1
                ? presentSubcoils()
                        .mapToObj(i ->
                                nominalMount.orientation().apply(nominal.get(i).axis()))
                        .findAny()
                : Optional.empty();
    }

    private Subcoil subcoil(int i) {
        Subcoil base = nominal.get(i);
        return new Subcoil(
                base.gain() * Math.exp(offsets[NodeParameterBlock.GAIN.firstOf(i)]),
                base.txPhaseRad(),
                base.rxPhaseRad(),
                tiltedAxis(i),
                base.centre().plus(Matrix3Algebra.vectorAt(offsets, NodeParameterBlock.CENTRE.firstOf(i))),
                base.radiusSquaredM2() + offsets[NodeParameterBlock.SIZE.firstOf(i)]);
    }

    private Vector3 tiltedAxis(int i) {
        int at = NodeParameterBlock.AXIS.firstOf(i);
        return nominal.get(i)
                .axis()
                .plus(tiltDirection(i, 0).times(offsets[at]))
                .plus(tiltDirection(i, 1).times(offsets[at + 1]));
    }

    /** Returns one of the two directions, perpendicular to a subcoil's nominal axis, in which that axis can tilt. */
    Vector3 tiltDirection(int subcoil, int which) {
        Vector3 axis = nominal.get(subcoil).axis(), first = axis.perpendicular();
        return which == 0 ? first : axis.cross(first);
    }

    /** Returns the derivative of a subcoil's unit axis with respect to one of its two tilts. */
    Vector3 axisDerivative(int subcoil, int which) {
        Vector3 axis = subcoils.get(subcoil).axis(), tilt = tiltDirection(subcoil, which);
        return tilt.minus(axis.times(axis.dot(tilt)))
                .times(1 / tiltedAxis(subcoil).norm());
    }

    /** Returns a parameter's offset from its nominal value. For the rotation this is the sum of the steps taken. */
    double offset(int unknown) {
        return offsets[unknown];
    }

    /** Returns this node after a step, which is given as a function of the parameter's index. */
    NodeParameters stepped(IntToDoubleFunction step) {
        double[] steps = IntStream.range(0, NodeParameterBlock.PARAMETERS_PER_NODE)
                .mapToDouble(i -> hasParameter(i) ? step.applyAsDouble(i) : 0)
                .toArray();
        double[] sums = IntStream.range(0, NodeParameterBlock.PARAMETERS_PER_NODE)
                .mapToDouble(i -> offsets[i] + steps[i])
                .toArray();
        Rotation rotation =
                Rotation.fromRotationVector(Matrix3Algebra.vectorAt(steps, NodeParameterBlock.ROTATION.first));
        return new NodeParameters(
                id, anchor, fixed, given, nominal, nominalMount, rotation.times(mount.orientation()), sums);
    }

    NodeParameters stepped(NodeParameterBlock block, IntToDoubleFunction step) {
        return stepped(
                i -> i >= block.first && i < block.first + block.count ? step.applyAsDouble(i - block.first) : 0);
    }

    NodeParameters movedTo(Vector3 position) {
        return stepped(
                NodeParameterBlock.TRANSLATION, i -> Matrix3Algebra.component(position.minus(mount.position()), i));
    }

    /** Returns this node with a block back at its nominal values. */
    NodeParameters reset(NodeParameterBlock block) {
        double[] kept = offsets.clone();
        Arrays.fill(kept, block.first, block.first + block.count, 0);
        Rotation mountOrientation =
                block == NodeParameterBlock.ROTATION ? nominalMount.orientation() : mount.orientation();
        return new NodeParameters(id, anchor, fixed, given, nominal, nominalMount, mountOrientation, kept);
    }

    /** Returns this node with other nominal subcoils and the same offsets from them. */
    NodeParameters withNominal(IntFunction<Subcoil> subcoil) {
        List<Subcoil> changed = IntStream.range(0, 3).mapToObj(subcoil).toList();
        return new NodeParameters(id, anchor, fixed, given, changed, nominalMount, mount.orientation(), offsets);
    }

    /** Returns this node with a new mount orientation, whose offset is measured from a new nominal orientation. */
    NodeParameters rotatedTo(Rotation orientation, Rotation nominalOrientation) {
        Vector3 rotation = orientation.times(nominalOrientation.inverse()).rotationVector();
        Pose base = new Pose(nominalMount.position(), nominalOrientation);
        return new NodeParameters(id, anchor, fixed, given, nominal, base, orientation, offsets)
                .reset(NodeParameterBlock.ROTATION)
                .stepped(NodeParameterBlock.ROTATION, i -> Matrix3Algebra.component(rotation, i));
    }

    /** Returns this node with offsets that give its subcoils the specified axes and centres, in the mount's frame. */
    NodeParameters withAxesAndCentres(IntFunction<Vector3> axis, IntFunction<Vector3> centre) {
        return reset(NodeParameterBlock.AXIS)
                .reset(NodeParameterBlock.CENTRE)
                .stepped(
                        NodeParameterBlock.AXIS,
                        i -> axis.apply(i / 2).dot(tiltDirection(i / 2, i % 2))
                                / axis.apply(i / 2).dot(nominal.get(i / 2).axis()))
                .stepped(
                        NodeParameterBlock.CENTRE,
                        i -> Matrix3Algebra.component(
                                centre.apply(i / 3).minus(nominal.get(i / 3).centre()), i % 3));
    }

    /** Returns the subcoils' axes in the mount's frame, each scaled by its gain, as columns. */
    Matrix3 moments() {
        return Matrix3Algebra.fromColumns(
                i -> subcoils.get(i).axis().times(subcoils.get(i).gain()));
    }

    /**
     * Returns the moments rotated by the mount: in the site's frame for an anchor, and in its own frame for an agent.
     */
    Matrix3 mountedMoments() {
        return mount.orientation().matrix().times(moments());
    }

    /**
     * Returns the mount orientation that best turns the nominal axes of the subcoils that the node has onto some
     * directions, which are given as columns. Any roll that this leaves open is that of the preferred orientation.
     */
    Rotation orientationNearest(Rotation preferred, Matrix3 directions) {
        Matrix3 correlation = presentSubcoils()
                .mapToObj(i -> Matrix3.outer(
                        Matrix3Algebra.column(directions, i).normalized(),
                        nominal.get(i).axis()))
                .reduce(Matrix3.ZERO, Matrix3::plus);
        if (presentSubcoils().count() > 1) {
            return Rotation.fromMatrix(Matrix3Algebra.nearestRotation(correlation));
        }
        Vector3 axis = nominal.get(presentSubcoils().findAny().orElseThrow()).axis();
        return Matrix3Algebra.shortestRotation(preferred.apply(axis), correlation.times(axis))
                .times(preferred);
    }

    /**
     * Returns this node with the gains that best match some moments, which are given as columns in the frame that
     * carries the mount. If three moments have the opposite handedness, all three gains are negated.
     *
     * @param oriented whether the mount is turned to match the moments too
     */
    NodeParameters fittedToMoments(Matrix3 found, boolean oriented) {
        Matrix3 present = moments();
        double[] gains = IntStream.range(0, 3)
                .mapToDouble(i -> has(i)
                        ? Matrix3Algebra.column(found, i).norm()
                                / Matrix3Algebra.column(present, i).norm()
                        : 1)
                .toArray();
        Matrix3 rotation =
                found.times(Matrix3Algebra.diagonal(i -> 1 / gains[i])).times(Matrix3Algebra.inverse(present));
        if (!rotation.isFinite()) {
            throw dependentSubcoilsRefusal();
        }
        double sign = hasAllSubcoils() ? Math.signum(Matrix3Algebra.determinant(rotation)) : 1;
        Rotation orientation = !oriented
                ? Rotation.IDENTITY
                : hasAllSubcoils()
                        ? Rotation.fromMatrix(Matrix3Algebra.nearestRotation(rotation.times(sign)))
                        : orientationNearest(
                                mount.orientation(),
                                found.times(Matrix3Algebra.diagonal(
                                        i -> Math.signum(nominal.get(i).gain()))));
        return withNominal(i -> SubcoilTransforms.withGain(
                        nominal.get(i), sign * nominal.get(i).gain()))
                .stepped(NodeParameterBlock.GAIN, i -> Math.log(gains[i]))
                .rotatedTo(orientation, orientation);
    }

    /** Returns the coil in the form that a network stores, in which an agent's subcoils include its mount. */
    Coil coil() {
        List<Subcoil> all = IntStream.range(0, 3)
                .mapToObj(i -> has(i) ? subcoils.get(i) : given.subcoils().get(i))
                .map(each -> anchor ? each : SubcoilTransforms.transformedBy(mount, each))
                .toList();
        try {
            return given.withSubcoils(all.get(0), all.get(1), all.get(2));
        } catch (IllegalArgumentException e) {
            throw dependentSubcoilsRefusal();
        }
    }

    CalibrationRefusedException dependentSubcoilsRefusal() {
        return new CalibrationRefusedException(
                "the readings of " + id
                        + " are not those of independent coils: check its wiring for a short or a dead coil, and capture again");
    }
}
