package dev.coilfix.core.diagnosis;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;

/**
 * A changeable copy of a network, for solving {@link LinkFunctions#normalised normalised} readings under a hypothesis. It
 * has none of the phases, offsets and clipping level that normalising has applied. It has no output correction either,
 * so that its poses are those that predict the readings.
 */
final class TrialNetwork {
    final Map<String, Pose> anchors;
    final Map<String, Coil> coils = new HashMap<>();
    double modelError;

    private final Network original;

    /** Copies only the nodes that some frames name, so that the cost does not grow with the network. */
    TrialNetwork(Network original, List<List<Link>> frames) {
        this.original = original;
        modelError = original.modelError();
        anchors = new LinkedHashMap<>();
        for (String id : LinkFunctions.nodesOf(LinkFunctions.all(frames))) {
            coils.put(id, scaled(original.expectedCoil(id), subcoil -> 1));
            Optional.ofNullable(original.anchors().get(id)).ifPresent(pose -> anchors.put(id, pose));
        }
    }

    /** Returns a coil without phases, and with each subcoil's gain multiplied by a factor. */
    static Coil scaled(Coil coil, IntToDoubleFunction factor) {
        IntFunction<Subcoil> subcoil = i -> {
            Subcoil old = coil.subcoils().get(i);
            return new Subcoil(
                    old.gain() * factor.applyAsDouble(i), 0, 0, old.axis(), old.centre(), old.radiusSquaredM2());
        };
        return coil.withSubcoils(subcoil.apply(0), subcoil.apply(1), subcoil.apply(2));
    }

    /** Returns a builder that has everything but the nodes and the bounds. */
    Network.Builder withoutNodes() {
        return Network.builder(original.frequencyHz(), original.noiseSigma(), original.defaultCoil())
                .model(original.model())
                .modelError(modelError)
                .calibrationError(original.calibrationError())
                .environment(original.environment());
    }

    Network build() {
        Network.Builder builder = withoutNodes();
        original.bounds().ifPresent(builder::bounds);
        new TreeMap<>(coils).forEach((id, coil) -> {
            Pose pose = anchors.get(id);
            if (pose == null) {
                builder.agent(id, coil);
            } else {
                builder.anchor(id, pose, coil);
            }
        });
        return builder.build();
    }
}
