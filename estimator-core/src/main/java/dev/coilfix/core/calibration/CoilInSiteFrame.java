package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Subcoil;
import org.jspecify.annotations.Nullable;

/** A node's subcoils, transformed into the site's coordinates for one pose of the node. */
final class CoilInSiteFrame {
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

    CoilInSiteFrame(NetworkParameters parameters, int index, @Nullable Pose agentPose) {
        node = parameters.node(index);
        carrier = agentPose != null ? agentPose : Pose.at(0, 0, 0);
        siteFromCarrier = carrier.orientation().matrix();
        siteFromMount = siteFromCarrier.times(node.mount.orientation().matrix());
        mountPosition = carrier.apply(node.mount.position());
        double strength = parameters.strength(index);
        for (int i = 0; i < 3; i++) {
            Subcoil subcoil = node.subcoils.get(i);
            axes[i] = siteFromMount.times(subcoil.axis());
            centres[i] = mountPosition.plus(siteFromMount.times(subcoil.centre()));
            strengths[i] = strength * subcoil.gain();
            squaredRadii[i] = parameters.site().model() == CoilModel.LOOP ? subcoil.radiusSquaredM2() : 0;
        }
    }
}
