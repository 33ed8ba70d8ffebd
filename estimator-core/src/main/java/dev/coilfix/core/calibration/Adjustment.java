package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;

/**
 * Fits the nodes' unknowns and every frame's poses together, by Levenberg-Marquardt. Each frame's poses are eliminated
 * as soon as its rows are summed, and fitted again after each step, so time is linear in the frames and the equations
 * do not grow with them.
 */
final class Adjustment {
    private static final double NEGLIGIBLE_GAIN = 0.1;
    private static final double NEGLIGIBLE_SHARE = 1e-5;
    private static final double LEAST_DAMPING = 1e-13;
    private static final double MOST_DAMPING = 1e4;

    /** No step may change a gain by more than this logarithm, or tilt an axis by more than this tangent. */
    private static final double LONGEST_STEP = 2;

    private final List<Sample> samples;
    private final Unknowns unknowns;
    private final ErrorModel errors;
    private final Datum datum;
    private final Runnable onFrame;
    private final boolean sidesShareGain;
    private final Map<Integer, List<Vector3>> unprobed = new TreeMap<>();
    private final int posesEnd;

    Adjustment(List<Sample> samples, Unknowns unknowns, ErrorModel errors, Datum datum, Runnable onFrame) {
        this.samples = samples;
        this.unknowns = unknowns;
        this.errors = errors;
        this.datum = datum;
        this.onFrame = onFrame;
        sidesShareGain = samples.stream()
                .noneMatch(sample -> sample.placedReadings().stream()
                        .anyMatch(reading -> reading.audible && !sample.joinsSides(reading)));
        unknowns.keys.stream()
                .filter(key -> key.block() == Block.SHIFT)
                .forEach(key -> unprobed.put(key.node(), Leverage.unprobed(samples, key.node())));
        posesEnd = 6
                * samples.stream()
                        .mapToInt(sample -> sample.visits.size())
                        .max()
                        .orElse(0);
    }

    /** Returns the nodes at the nearest minimum, and leaves the frames' poses there too. */
    Rig minimise(Rig start, int mostSteps) {
        Rig rig = start;
        double cost = refitPoses(rig), damping = LEAST_DAMPING;
        Equations equations = linearise(rig);
        for (int steps = 0; steps < mostSteps && damping < MOST_DAMPING; steps++) {
            double[] step = equations.solve(posesEnd, damping).orElse(null);
            if (step == null || !isInRange(step)) {
                damping *= 100;
                continue;
            }
            if (equations.gainOf(step) < NEGLIGIBLE_GAIN + NEGLIGIBLE_SHARE * cost) {
                break;
            }
            List<Map<Integer, Pose>> before =
                    samples.stream().map(Sample::poses).toList();
            Rig tried = stepped(rig, step);
            double triedCost = refitPoses(tried);
            if (triedCost < cost) {
                rig = tried;
                cost = triedCost;
                damping = Math.max(LEAST_DAMPING, damping / 10);
                equations = linearise(rig);
            } else {
                IntStream.range(0, samples.size()).forEach(i -> samples.get(i).setPoses(before.get(i)));
                damping = Math.max(1e-7, 10 * damping);
            }
        }
        return rig;
    }

    /** Returns the covariance of the nodes' unknowns, or nothing if the frames do not fix them. */
    Optional<DMatrixRMaj> covariance(Rig rig) {
        return linearise(rig).covariance(posesEnd);
    }

    private boolean isInRange(double[] step) {
        return unknowns.keys.stream()
                .filter(key -> key.block() == Block.GAIN || key.block() == Block.AXIS)
                .flatMapToInt(key -> IntStream.range(0, key.block().count).map(i -> unknowns.firstColumn(key) + i))
                .allMatch(column -> Math.abs(step[column]) < LONGEST_STEP);
    }

    private Rig stepped(Rig rig, double[] step) {
        return rig.with(node -> rig.node(node).stepped(unknown -> {
            int column = unknowns.column(node, unknown);
            return column < 0 ? 0 : step[column];
        }));
    }

    private double refitPoses(Rig rig) {
        double cost =
                new Priors(rig, unknowns, new Equations(unknowns.count), 0).addAll(datum, sidesShareGain, unprobed);
        for (Sample sample : samples) {
            cost += PoseFit.minimise(rig, sample, errors);
            onFrame.run();
        }
        return cost;
    }

    private Equations linearise(Rig rig) {
        Equations equations = new Equations(posesEnd + unknowns.count);
        for (Sample sample : samples) {
            Map<Integer, Pose> poses = sample.poses();
            new FrameCost(rig, sample, errors).linearise(poses, equations, unknowns, posesEnd);
            equations.eliminate(posesEnd - 6 * poses.size(), posesEnd);
            onFrame.run();
        }
        new Priors(rig, unknowns, equations, posesEnd).addAll(datum, sidesShareGain, unprobed);
        return equations;
    }
}
