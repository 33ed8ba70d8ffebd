package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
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
        @Nullable EnvironmentModel environment) {
    static NetworkParameters of(Network site, List<NodeParameters> nodes, List<Observation> observations) {
        Set<String> transmitters = new HashSet<>(), receivers = new HashSet<>();
        observations.forEach(observation -> observation.links().forEach(link -> {
            transmitters.add(link.tx());
            receivers.add(link.rx());
        }));
        return new NetworkParameters(site, nodes, transmitters, receivers, null);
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
    NetworkParameters in(Environment other) {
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

    /** Starts a copy of the original network with these parameters and the given errors. */
    Network.Builder toNetwork(MeasurementErrorModel errors, PoseError calibrationError) {
        Network.Builder network = Network.builder(site.frequencyHz(), errors.noiseSigma(), site.defaultCoil())
                .model(site.model())
                .modelError(errors.modelError())
                .calibrationError(calibrationError)
                .environment(environment == null ? Environment.NONE : environment.environment);
        site.bounds().ifPresent(network::bounds);
        Map<String, Pose> anchors = new LinkedHashMap<>(site.anchors());
        Map<String, Coil> coils = new LinkedHashMap<>();
        Stream.concat(anchors.keySet().stream(), site.agents().stream()).forEach(id -> coils.put(id, site.coil(id)));
        for (NodeParameters node : nodes) {
            coils.put(node.id, node.coil());
            anchors.computeIfPresent(node.id, (id, given) -> node.mount);
        }

        anchors.forEach((id, pose) -> network.anchor(id, pose, requireNonNull(coils.remove(id))));
        coils.forEach(network::agent);
        return network;
    }
}
