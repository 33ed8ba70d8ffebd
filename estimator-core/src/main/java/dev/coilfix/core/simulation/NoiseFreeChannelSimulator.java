package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;

/** Computes the exact channel matrix between two nodes of a network, including the effect of any metal. */
final class NoiseFreeChannelSimulator {
    private static final double THIN_RADIUS_M = 0.001;

    private final Network network;
    private final List<MetalBall> metal;

    NoiseFreeChannelSimulator(Network network, List<MetalBall> metal) {
        this.network = network;
        this.metal = metal;
    }

    Link read(String tx, Pose txPose, String rx, Pose rxPose) {
        Coil txCoil = network.coil(tx), rxCoil = network.coil(rx);
        double strength = txCoil.strength(network.frequencyHz()) * rxCoil.strength(network.frequencyHz());
        List<Subcoil> from = txCoil.subcoils(), to = rxCoil.subcoils();
        Matrix3 size = Matrix3.of((row, column) -> strength * coupling(from.get(column), txPose, to.get(row), rxPose));
        Matrix3 phase = Matrix3.of(
                (row, column) -> to.get(row).rxPhaseRad() + from.get(column).txPhaseRad());
        return Link.of(
                tx,
                rx,
                Matrix3.of((row, column) -> -size.get(row, column) * Math.sin(phase.get(row, column))),
                Matrix3.of((row, column) -> size.get(row, column) * Math.cos(phase.get(row, column))));
    }

    private double coupling(Subcoil tx, Pose txPose, Subcoil rx, Pose rxPose) {
        List<SubcoilCoupling.Loop> from = loops(tx, txPose), to = loops(rx, rxPose);
        double sum = 0;
        for (SubcoilCoupling.Loop a : from) {
            for (SubcoilCoupling.Loop b : to) {
                sum += network.model() == CoilModel.LOOP
                        ? SubcoilCoupling.ofLoops(a, b)
                        : SubcoilCoupling.ofDipoles(a, b);
                for (MetalBall ball : metal) {
                    sum += SubcoilCoupling.viaMetalBall(a, b, ball.centre(), ball.radiusM());
                }
            }
        }
        return tx.gain() * rx.gain() * sum / (from.size() * to.size());
    }

    /**
     * Returns the loops that represent a subcoil. A squared radius of zero or less describes a solenoid. It is
     * simulated as two thin loops of radius a, at a distance h on either side of the centre, whose effective squared
     * radius is a^2 - 4 h^2.
     */
    private List<SubcoilCoupling.Loop> loops(Subcoil subcoil, Pose pose) {
        Vector3 centre = pose.apply(subcoil.centre()), axis = pose.orientation().apply(subcoil.axis());
        double size = subcoil.radiusSquaredM2();
        if (size > 0 || network.model() == CoilModel.DIPOLE) {
            return List.of(new SubcoilCoupling.Loop(centre, axis, Math.sqrt(size)));
        }
        Vector3 half = axis.times(Math.sqrt(THIN_RADIUS_M * THIN_RADIUS_M - size) / 2);
        return List.of(
                new SubcoilCoupling.Loop(centre.plus(half), axis, THIN_RADIUS_M),
                new SubcoilCoupling.Loop(centre.minus(half), axis, THIN_RADIUS_M));
    }
}
