package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.network.PoseError;
import java.util.Comparator;
import java.util.Map;
import java.util.TreeMap;

/** Gives frames their poses afresh, with the estimator that will later use the calibration. */
final class Seeding {
    /** Another start must fit better than the present poses by this much chi-square to replace them. */
    private static final double CLEAR_GAIN = 25;

    private final Rig rig;
    private final Estimator estimator;

    Seeding(Rig rig, ErrorModel errors) {
        this.rig = rig;
        estimator = new TurboLs(rig.network(errors, PoseError.NONE, Map.of()))
                .withoutCovariance()
                .withoutOutlierChecks();
    }

    /** Puts agents at their references, and those without one where the readings put them. */
    void atReferences(Sample sample) {
        Map<Integer, Pose> poses = located(sample);
        sample.visits.forEach((agent, visit) -> {
            Reference reference = visit.reference;
            if (reference != null && reference.orientation() != null) {
                poses.put(agent, new Pose(reference.position(), reference.orientation()));
            } else if (reference != null) {
                sample.anchorReadings()
                        .filter(reading -> reading.touches(agent))
                        .max(Comparator.comparingDouble(Reading::energy))
                        .ifPresent(loudest -> poses.put(agent, turnedToFit(loudest, agent, reference.position())));
            }
        });
        sample.setPoses(poses);
    }

    private Pose turnedToFit(Reading reading, int agent, Vector3 position) {
        Matrix3 model = EntryModel.matrix(rig, reading, Map.of(agent, new Pose(position, Rotation.IDENTITY)));
        Matrix3 undo = Algebra.inverse(rig.node(agent).mountedMoments());
        Matrix3 field = (reading.tx == agent ? model : model.transposed()).times(undo),
                seen = reading.signalFrom(agent).times(undo);
        return new Pose(
                position,
                Rotation.fromMatrix(Algebra.nearestRotation(field.transposed().times(seen))));
    }

    /** Fits the poses to the readings alone, from where they are and from a fresh start, and keeps the better. */
    void byReadings(Sample sample) {
        double cost = PoseFit.minimise(rig, sample, null);
        Map<Integer, Pose> present = sample.poses();
        if (present.size() == sample.visits.size() && cost < CLEAR_GAIN + 2 * 9 * sample.readings.size()) {
            return;
        }
        Map<Integer, Pose> fresh = located(sample);
        sample.setPoses(fresh);
        double freshCost = PoseFit.minimise(rig, sample, null);
        if (fresh.size() < present.size()
                || (fresh.size() == present.size() && !(freshCost < cost - CLEAR_GAIN) && !Double.isNaN(cost))) {
            sample.setPoses(present);
            PoseFit.minimise(rig, sample, null);
        }
    }

    private Map<Integer, Pose> located(Sample sample) {
        Solution solution = estimator.locate(
                sample.readings.stream().map(reading -> reading.link).toList());
        Map<Integer, Pose> poses = new TreeMap<>();
        sample.visits.forEach((agent, visit) -> {
            AgentEstimate estimate = solution.agent(rig.node(agent).id);
            if (estimate.isLocated()) {
                poses.put(agent, estimate.pose());
            }
        });
        return poses;
    }
}
