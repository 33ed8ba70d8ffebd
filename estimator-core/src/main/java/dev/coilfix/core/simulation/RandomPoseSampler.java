package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Network;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;

/** Draws random agent poses that keep clear of the anchors, of each other and of any metal, by rejection sampling. */
final class RandomPoseSampler {
    private static final double CLEARANCE_DIAMETERS = 3;
    private static final double MARGIN_DIAMETERS = 10;
    private static final int PLACEMENT_ATTEMPTS = 10_000;

    private final Network network;
    private final List<MetalBall> metal;
    private final MeshCircuit conductors;
    private final Random random;

    RandomPoseSampler(Network network, List<MetalBall> metal, MeshCircuit conductors, Random random) {
        this.network = network;
        this.metal = metal;
        this.conductors = conductors;
        this.random = random;
    }

    Map<String, Pose> draw(int agents) {
        Box region = region();
        Map<String, Pose> taken = new LinkedHashMap<>(network.anchors());
        for (String id : agentIds(agents)) {
            Pose pose = Stream.generate(() -> region.randomPose(random))
                    .limit(PLACEMENT_ATTEMPTS)
                    .filter(candidate -> isClear(id, candidate, taken))
                    .findFirst()
                    .orElseThrow(() -> new IllegalArgumentException(
                            "there is no room for " + agents + " agents three coil diameters apart"));
            taken.put(id, pose);
        }
        taken.keySet().removeAll(network.anchors().keySet());
        return taken;
    }

    /** Returns the network's bounds or, if it has none, a box around its anchors. */
    Box region() {
        if (network.bounds().isEmpty() && network.anchors().isEmpty()) {
            throw new IllegalArgumentException("placing agents needs bounds or at least one anchor");
        }
        return network.bounds()
                .orElseGet(() -> Box.around(network.anchors().values().stream()
                                .map(Pose::position)
                                .toList())
                        .grownBy(MARGIN_DIAMETERS * network.defaultCoil().diameterM()));
    }

    private List<String> agentIds(int count) {
        List<String> listed = Stream.concat(network.agents().stream(), network.anchors().keySet().stream())
                .toList();
        Stream<String> invented = Stream.iterate(0, i -> i + 1)
                .map(i -> "g" + i)
                .filter(id -> listed.stream().noneMatch(id::equalsIgnoreCase));
        return Stream.concat(network.agents().stream(), invented).limit(count).toList();
    }

    private boolean isClear(String id, Pose pose, Map<String, Pose> taken) {
        double clearance = network.coil(id).diameterM();
        return metal.stream().allMatch(ball -> ball.centre().distanceTo(pose.position()) >= ball.radiusM() + clearance)
                && conductors.clearanceOf(pose.position()) >= clearance
                && taken.entrySet().stream().allMatch(other -> {
                    double diameter = Math.max(
                            network.coil(id).diameterM(),
                            network.coil(other.getKey()).diameterM());
                    return pose.position().distanceTo(other.getValue().position()) >= CLEARANCE_DIAMETERS * diameter;
                });
    }
}
