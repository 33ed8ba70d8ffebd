package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The immutable parameters of all nodes that are being calibrated. A node is identified by its index, and the anchors
 * come first.
 *
 * @param site the original network
 * @param transmitters the ids of the nodes that transmit in some frame
 * @param receivers the ids of the nodes that receive in some frame
 * @param environment the conductors that have been learned so far, or null for free space
 */
record NetworkParameters(
        Network site,
        List<NodeParameters> nodes,
        Set<String> transmitters,
        Set<String> receivers,
        @Nullable EnvironmentModel environment,
        LastCoils lastCoils) {
    /** Each node's coil at the pose that it was last asked for. */
    static final class LastCoils {
        private final @Nullable CoilInSiteFrame[] byNode;

        LastCoils(int nodes) {
            byNode = new CoilInSiteFrame[nodes];
        }
    }

    NetworkParameters(
            Network site,
            List<NodeParameters> nodes,
            Set<String> transmitters,
            Set<String> receivers,
            @Nullable EnvironmentModel environment) {
        this(site, nodes, transmitters, receivers, environment, new LastCoils(nodes.size()));
    }

    /** A calibration of the whole site starts in free space, and any other in the site's environment. */
    static NetworkParameters of(Network site, List<NodeParameters> nodes, List<Observation> observations) {
        Set<String> transmitters = new HashSet<>(), receivers = new HashSet<>();
        observations.forEach(observation -> observation.links().forEach(link -> {
            transmitters.add(link.tx());
            receivers.add(link.rx());
        }));
        NetworkParameters inFreeSpace = new NetworkParameters(site, nodes, transmitters, receivers, null);
        return inFreeSpace.fitsWholeSite() ? inFreeSpace : inFreeSpace.withEnvironment(site.environment());
    }

    /**
     * Returns a node's coil at an agent's pose, which is null for an anchor. Sampling the environment there is costly,
     * so all frames share an anchor's coil, and all of a frame's readings share an agent's.
     */
    @SuppressWarnings("ReferenceEquality") // Each move makes a new pose.
    CoilInSiteFrame coilAt(int index, @Nullable Pose agentPose) {
        CoilInSiteFrame coil = lastCoils.byNode[index];
        if (coil == null || coil.carrier != CoilInSiteFrame.carrierOf(agentPose)) {
            coil = lastCoils.byNode[index] = new CoilInSiteFrame(this, index, agentPose);
        }
        return coil;
    }

    boolean transmits(int index) {
        return transmitters.contains(node(index).id);
    }

    boolean receives(int index) {
        return receivers.contains(node(index).id);
    }

    /** Returns the largest squared radius that the model gives one of a node's subcoils. */
    double maxSquaredRadius(int index) {
        return site.model() == CoilModel.LOOP
                ? node(index).subcoils.stream()
                        .mapToDouble(each -> Math.abs(each.radiusSquaredM2()))
                        .max()
                        .orElseThrow()
                : 0;
    }

    NodeParameters node(int index) {
        return nodes.get(index);
    }

    IntStream indices() {
        return IntStream.range(0, nodes.size());
    }

    /** Returns whether no node is fixed. */
    boolean fitsWholeSite() {
        return nodes.stream().noneMatch(node -> node.fixed);
    }

    /** Returns whether a reading has a node that is not fixed. */
    boolean isFitted(CalibrationReading reading) {
        return !(node(reading.tx).fixed && node(reading.rx).fixed);
    }

    IntStream fittedNodes() {
        return indices().filter(index -> !node(index).fixed);
    }

    IntStream fittedAnchors() {
        return fittedNodes().filter(index -> node(index).anchor);
    }

    IntStream anchors() {
        return indices().filter(index -> node(index).anchor);
    }

    IntStream agents() {
        return indices().filter(index -> !node(index).anchor);
    }

    /** Returns the index of the node with an id, or -1. */
    int indexOf(String id) {
        return indices().filter(index -> node(index).id.equals(id)).findFirst().orElse(-1);
    }

    /** Returns an anchor's pose in the original network. */
    Pose givenPose(int anchor) {
        return requireNonNull(site.anchors().get(node(anchor).id));
    }

    double strength(int index) {
        return node(index).given.strength(site.frequencyHz());
    }

    NetworkParameters with(IntFunction<NodeParameters> node) {
        return new NetworkParameters(site, indices().mapToObj(node).toList(), transmitters, receivers, environment);
    }

    /** Returns these parameters in another environment. */
    NetworkParameters withEnvironment(Environment other) {
        return new NetworkParameters(
                site,
                nodes,
                transmitters,
                receivers,
                other.isFreeSpace() ? null : new EnvironmentModel(other, anchorPositions()));
    }

    List<Vector3> anchorPositions() {
        return anchors().mapToObj(anchor -> node(anchor).mount.position()).toList();
    }

    NetworkParameters with(int index, NodeParameters node) {
        return with(each -> each == index ? node : node(each));
    }

    /** Starts a network with the site's nodes, these parameters and the given noise and default coil. */
    Network.Builder toNetwork(double noiseSigma, Coil defaultCoil) {
        Network.Builder network = Network.builder(site.frequencyHz(), noiseSigma, defaultCoil)
                .model(site.model())
                .environment(environment == null ? Environment.NONE : environment.environment);
        site.bounds().ifPresent(network::bounds);
        Map<String, NodeParameters> fitted = new LinkedHashMap<>();
        fittedAnchors().mapToObj(this::node).forEach(node -> fitted.put(node.id, node));
        site.anchors().forEach((id, pose) -> {
            NodeParameters node = fitted.get(id);
            if (node != null) {
                network.anchor(id, node.mount, node.coil());
            } else if (site.hasOwnCoil(id)) {
                network.anchor(id, pose, site.coil(id));
            } else {
                network.anchor(id, pose);
            }
        });
        Map<String, Coil> calibrated = calibratedAgentCoils();
        for (String id : site.agents()) {
            Coil coil = calibrated.remove(id);
            if (coil != null || site.hasOwnCoil(id)) {
                network.agent(id, coil != null ? coil : site.coil(id));
            } else {
                network.agent(id);
            }
        }
        calibrated.forEach(network::agent);
        return network;
    }

    /** Returns the coils of the agents that this calibration or an earlier one has fitted. */
    Map<String, Coil> calibratedAgentCoils() {
        Map<String, Coil> coils = new LinkedHashMap<>();
        CommonGainChange change = CommonGainChange.forAbsentAgents(this);
        site.agents().stream()
                .filter(id -> CommonGainChange.wasCalibrated(site, id))
                .forEach(id -> coils.put(id, change.applyTo(site.coil(id))));
        fittedNodes()
                .mapToObj(this::node)
                .filter(node -> !node.anchor)
                .forEach(node -> coils.put(node.id, node.coil()));
        return coils;
    }
}
