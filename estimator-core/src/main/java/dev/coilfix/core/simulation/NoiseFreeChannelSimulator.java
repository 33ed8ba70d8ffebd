package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.NodeExcitation.Coupling;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Computes the exact channel matrix between two nodes of a network, including the effect of any metal. */
final class NoiseFreeChannelSimulator {
    private static final double THIN_RADIUS_M = 0.001;

    private final Network network;
    private final List<MetalBall> metal;
    private final MeshCircuit conductors;
    private final Map<String, NodeExcitation> latestExcitations = new HashMap<>();

    NoiseFreeChannelSimulator(Network network, List<MetalBall> metal, MeshCircuit conductors) {
        this.network = network;
        this.metal = metal;
        this.conductors = conductors;
    }

    Link read(String tx, Pose txPose, String rx, Pose rxPose) {
        Coil txCoil = network.expectedCoil(tx), rxCoil = network.expectedCoil(rx);
        double strength = txCoil.strength(network.frequencyHz()) * rxCoil.strength(network.frequencyHz());
        List<Subcoil> from = txCoil.subcoils(), to = rxCoil.subcoils();
        Coupling eddy = viaConductors(tx, txPose, rx, rxPose);
        Matrix3 gain = Matrix3.of(
                (row, column) -> from.get(column).gain() * to.get(row).gain());
        Matrix3 inPhase = Matrix3.of((row, column) -> strength
                * (coupling(from.get(column), txPose, to.get(row), rxPose)
                        + gain.get(row, column) * eddy.re().get(row, column)));
        Matrix3 quadrature = Matrix3.of(
                (row, column) -> strength * gain.get(row, column) * eddy.im().get(row, column));
        Matrix3 phase = Matrix3.of(
                (row, column) -> to.get(row).rxPhaseRad() + from.get(column).txPhaseRad());
        // The channel is j exp(j phase) times the complex coupling.
        return Link.of(
                tx,
                rx,
                Matrix3.of((row, column) -> -inPhase.get(row, column) * Math.sin(phase.get(row, column))
                        - quadrature.get(row, column) * Math.cos(phase.get(row, column))),
                Matrix3.of((row, column) -> inPhase.get(row, column) * Math.cos(phase.get(row, column))
                        - quadrature.get(row, column) * Math.sin(phase.get(row, column))));
    }

    private Coupling viaConductors(String tx, Pose txPose, String rx, Pose rxPose) {
        if (conductors.isEmpty()) {
            return Coupling.NONE;
        }
        NodeExcitation from = excitation(tx, txPose), to = excitation(rx, rxPose);
        // By reciprocity either end's currents will do, and an anchor's are computed only once.
        return network.anchors().containsKey(rx) ? to.couplingTo(from).reversed() : from.couplingTo(to);
    }

    private NodeExcitation excitation(String id, Pose pose) {
        NodeExcitation latest = latestExcitations.get(id);
        if (latest == null || !latest.pose().equals(pose)) {
            Function<SubcoilCoupling.Loop, SampledLoop> sampled =
                    network.model() == CoilModel.LOOP ? SampledLoop::ofDisc : SampledLoop::ofDipole;
            latest = new NodeExcitation(
                    conductors,
                    pose,
                    network.coil(id).subcoils().stream()
                            .map(subcoil ->
                                    loops(subcoil, pose).stream().map(sampled).toList())
                            .toList());
            latestExcitations.put(id, latest);
        }
        return latest;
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
