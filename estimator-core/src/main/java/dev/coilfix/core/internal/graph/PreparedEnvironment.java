package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.internal.environment.FieldSample;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * A network's environment, with the allowances that the estimators make for it while they know no poses yet. The
 * allowances come from the distortion in the middle of the room.
 */
public final class PreparedEnvironment {
    /** However long a link is, a larger allowance would only keep it from choosing between mirror images. */
    private static final double MAX_ERROR_IF_IGNORED = 0.2;

    /** Near a conductor, the distortion and its quadrature part are about this many times their typical values. */
    private static final double PEAK_OVER_TYPICAL = 20;

    public final EnvironmentModel model;

    /** The norm of the distortion and of its quadrature part, for coils of unit strength. */
    private final double typical, typicalQuadrature;

    /** The anchors never move, so they are sampled only once. */
    private final Map<String, FieldSample> anchorSamples = new HashMap<>();

    PreparedEnvironment(Network network, Function<String, PreparedCoil> coils) {
        List<Vector3> anchors =
                network.anchors().values().stream().map(Pose::position).toList();
        model = new EnvironmentModel(network.environment(), anchors);
        network.anchors()
                .forEach((id, pose) -> anchorSamples.put(id, model.sample(pose.apply(coils.apply(id).centre), true)));
        Box room = Optional.ofNullable(network.environment().surveyed())
                .or(network::bounds)
                .orElseGet(() -> Box.around(anchors.isEmpty() ? List.of(Vector3.ZERO) : anchors));
        Vector3 middle = room.min().plus(room.max()).times(0.5);
        typical = normAt(model, middle);
        typicalQuadrature = normAt(model.quadrature(), middle);
    }

    /** Returns the modes' fields at a node's present centre. */
    FieldSample sample(GraphNode node, boolean withGradient) {
        FieldSample ofAnchor = node.anchor ? anchorSamples.get(node.id) : null;
        if (ofAnchor != null) {
            return ofAnchor;
        }
        return node.pairs.isEmpty()
                ? model.sample(node.centre(), withGradient)
                : model.sample(
                        node.centre(), withGradient, node.pairs.get(0).workspace.sampleScratch(model));
    }

    /** A room whose middle is on a conducting plane has no finite distortion there, and gets the largest allowance. */
    private static double normAt(EnvironmentModel model, Vector3 position) {
        double norm = Math.sqrt(model.between(position, position).squaredNorm());
        return Double.isFinite(norm) ? norm : Float.MAX_VALUE;
    }

    /** Returns whether a position is where the model does not hold, because a plane shields it from the room. */
    public boolean isBehindAPlane(Vector3 position) {
        return model.environment.planes().stream().anyMatch(plane -> plane.heightOf(position) < 0);
    }

    /** Returns the error to expect of an entry, as a fraction of the signal, if a pair is treated as in free space. */
    double errorIfIgnored(NodePair pair) {
        return Math.min(MAX_ERROR_IF_IGNORED, pair.relativeError(typical * pair.coupling));
    }

    /** Returns how much of a reading's energy the conductors' resistance can have moved out of phase. */
    double maxQuadratureEnergy(double coupling, double energy) {
        double ofPeak = PEAK_OVER_TYPICAL * typicalQuadrature * coupling;
        // The distortion of a link is at most about as strong as the link itself.
        double ofSignal = typical > 0 ? 2 * Math.min(1, typicalQuadrature / typical) * Math.sqrt(energy) : ofPeak;
        return Math.pow(Math.min(ofPeak, ofSignal), 2);
    }
}
