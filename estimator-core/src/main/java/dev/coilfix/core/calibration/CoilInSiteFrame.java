package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.environment.DistortionCoupling;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.internal.environment.FieldSample;
import dev.coilfix.core.internal.learning.PlacedCoil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A node's subcoils, transformed into the site's coordinates for one pose of the node. */
final class CoilInSiteFrame {
    private static final Pose ORIGIN = Pose.at(0, 0, 0);

    final NodeParameters node;

    /** The pose that carries the mount: the agent's pose, or the identity for an anchor. */
    final Pose carrier;

    final Matrix3 siteFromCarrier;
    final Matrix3 siteFromMount;
    final Vector3 mountPosition;
    final Vector3[] axes = new Vector3[3];
    final Vector3[] centres = new Vector3[3];
    final double[] strengths = new double[3];
    final double[] squaredRadii = new double[3];

    /** The mean of the subcoils' centres, where the environment is sampled. */
    private final Vector3 centre;

    private final @Nullable EnvironmentModel environment;
    private @Nullable FieldSample sample;
    private @Nullable CoilInSiteFrame lastTransmitter;
    private @Nullable DistortionCoupling distortion;

    CoilInSiteFrame(NetworkParameters parameters, int index, @Nullable Pose agentPose) {
        node = parameters.node(index);
        carrier = carrierOf(agentPose);
        siteFromCarrier = carrier.orientation().matrix();
        siteFromMount = siteFromCarrier.times(node.mount.orientation().matrix());
        mountPosition = carrier.apply(node.mount.position());
        double strength = parameters.strength(index);
        for (int i = 0; i < 3; i++) {
            Subcoil subcoil = node.subcoils.get(i);
            axes[i] = siteFromMount.times(subcoil.axis());
            centres[i] = mountPosition.plus(siteFromMount.times(subcoil.centre()));
            // The values of an absent subcoil predict nothing, but they count in the coil's mean strength.
            strengths[i] = strength * (node.has(i) ? subcoil.gain() : node.typicalGain());
            squaredRadii[i] = parameters.site().model() == CoilModel.LOOP ? subcoil.radiusSquaredM2() : 0;
        }
        environment = parameters.environment();
        centre = centres[0].plus(centres[1]).plus(centres[2]).times(1.0 / 3);
    }

    static Pose carrierOf(@Nullable Pose agentPose) {
        return agentPose != null ? agentPose : ORIGIN;
    }

    double distanceTo(CoilInSiteFrame other) {
        return centres[0].distanceTo(other.centres[0]);
    }

    /** Returns the square of the coupling that typical subcoils of two coils would have if they were coaxial. */
    double squaredGainWith(CoilInSiteFrame other) {
        return meanSquaredStrength() * other.meanSquaredStrength() / Math.pow(distanceTo(other), 6);
    }

    /** Returns a function that gives each node's coil at some agents' poses. */
    static IntFunction<CoilInSiteFrame> allAt(NetworkParameters parameters, Map<Integer, Pose> poses) {
        return node -> parameters.coilAt(node, poses.get(node));
    }

    Vector3 moment(int subcoil) {
        return axes[subcoil].times(strengths[subcoil]);
    }

    Vector3 offset(int subcoil) {
        return centres[subcoil].minus(centre);
    }

    PlacedCoil placed() {
        return new PlacedCoil(
                centre, List.of(moment(0), moment(1), moment(2)), List.of(offset(0), offset(1), offset(2)));
    }

    /**
     * Returns the distortion of the link from a transmitter to this coil, or null in free space. The last link is
     * remembered, because its nine entries are asked for in turn.
     */
    @Nullable
    DistortionCoupling distortionFrom(CoilInSiteFrame tx) {
        if (environment != null && tx != lastTransmitter) {
            distortion = new DistortionCoupling().between(environment, sample(environment), tx.sample(environment));
            lastTransmitter = tx;
        }
        return distortion;
    }

    /** Returns the quadrature part of the link from a transmitter to this coil. */
    Matrix3 quadratureFrom(CoilInSiteFrame tx) {
        if (environment == null) {
            return Matrix3.ZERO;
        }
        Matrix3 field = new DistortionCoupling()
                .between(environment.quadrature(), sample(environment), tx.sample(environment))
                .matrix();
        return Matrix3.of((row, column) -> moment(row).dot(field.times(tx.moment(column))));
    }

    /** Returns the variance that the error of the environment's modes gives an entry of the link with another coil. */
    double modeVarianceWith(CoilInSiteFrame other) {
        if (environment == null) {
            return 0;
        }
        return sample(environment).entryVarianceWith(other.sample(environment))
                * meanSquaredStrength()
                * other.meanSquaredStrength();
    }

    private double meanSquaredStrength() {
        return (strengths[0] * strengths[0] + strengths[1] * strengths[1] + strengths[2] * strengths[2]) / 3;
    }

    private FieldSample sample(EnvironmentModel model) {
        if (sample == null) {
            sample = model.sample(centre, true);
        }
        return sample;
    }
}
