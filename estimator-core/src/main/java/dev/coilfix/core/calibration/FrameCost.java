package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One frame's share of the cost: the chi-square of each reading and each reference, softened by Cauchy's loss so that a
 * wild one pulls little until it is found and left out.
 */
final class FrameCost {
    // The chi-squares at which a reading's nine entries, and a reference's three, have half their weight.
    private static final double READING_KNEE = 150;
    private static final double REFERENCE_KNEE = 50;

    private final Rig rig;
    private final Sample sample;
    private final List<Reading> readings;
    private final @Nullable ErrorModel references;
    /** One for each entry, since no row's weight is known until all nine have been evaluated. */
    private final EntryModel[] entries =
            Stream.generate(EntryModel::new).limit(9).toArray(EntryModel[]::new);

    /** Takes the references' errors, or null to go by the readings alone. */
    FrameCost(Rig rig, Sample sample, @Nullable ErrorModel references) {
        this.rig = rig;
        this.sample = sample;
        this.references = references;
        readings = sample.placedReadings();
    }

    /**
     * Adds the frame's rows to some equations and returns its cost.
     *
     * @param posesEnd where the nodes' unknowns start; the poses' come just before, six each in the map's order
     */
    double linearise(Map<Integer, Pose> poses, Equations equations, Unknowns unknowns, int posesEnd) {
        Placing placing = new Placing(poses, posesEnd);
        double cost = 0;
        for (Reading reading : readings) {
            cost += addReading(reading, placing, equations, unknowns);
        }
        for (Map.Entry<Integer, Pose> agent : poses.entrySet()) {
            cost += addReference(
                    sample.visit(agent.getKey()), agent.getValue(), placing.columnOf(agent.getKey()), equations);
        }
        return cost;
    }

    /** Returns one reading's own equations in the poses. */
    Equations equationsOf(Reading reading, Map<Integer, Pose> poses) {
        Equations equations = new Equations(6 * poses.size());
        addReading(reading, new Placing(poses, 6 * poses.size()), equations, Unknowns.NONE);
        return equations;
    }

    private double addReading(Reading reading, Placing placing, Equations equations, Unknowns unknowns) {
        PlacedCoil tx = placing.coil(reading.tx), rx = placing.coil(reading.rx);
        Matrix3 error = reading.signal.minus(
                Matrix3.of((row, column) -> entries[3 * row + column].evaluate(tx, column, rx, row)));
        reading.squaredError = error.squaredNorm();
        double chiSquare = reading.chiSquare();
        int txColumn = placing.columnOf(reading.tx), rxColumn = placing.columnOf(reading.rx);
        EntryModel.Slopes ofPose = equations::slope;
        EntryModel.Slopes ofNode = (unknown, slope) -> {
            int column = unknowns.column(unknown);
            equations.slope(column < 0 ? -1 : placing.posesEnd + column, slope);
        };
        for (int row = 0; row < 3; row++) {
            for (int column = 0; column < 3; column++) {
                EntryModel entry = entries[3 * row + column];
                if (!tx.node.anchor) {
                    entry.byPose(tx, column, false, txColumn, ofPose);
                }
                if (!rx.node.anchor) {
                    entry.byPose(rx, row, true, rxColumn, ofPose);
                }
                if (unknowns.count > 0) {
                    entry.byNode(tx, column, false, Block.UNKNOWNS * reading.tx, ofNode);
                    entry.byNode(rx, row, true, Block.UNKNOWNS * reading.rx, ofNode);
                }
                equations.endRow(error.get(row, column), reading.weight / (1 + chiSquare / READING_KNEE));
            }
        }
        return READING_KNEE * Math.log1p(chiSquare / READING_KNEE);
    }

    private double addReference(Sample.Visit visit, Pose pose, int column, Equations equations) {
        if (references == null || visit.reference == null) {
            return 0;
        }
        Rotation orientation = visit.reference.orientation();
        Vector3 shift = visit.reference.position().minus(pose.position());
        double cost = addPull(shift, references.referenceSigmaM(), visit.repeats, column, equations);
        if (orientation != null) {
            Vector3 turn = orientation.times(pose.orientation().inverse()).rotationVector();
            cost += addPull(turn, references.referenceSigmaRad(), visit.repeats, column + 3, equations);
        }
        return cost;
    }

    private static double addPull(Vector3 error, double sigma, int repeats, int column, Equations equations) {
        double weight = 1 / (sigma * sigma * repeats), chiSquare = weight * error.dot(error);
        for (int i = 0; i < 3; i++) {
            equations.slope(column + i, 1);
            equations.endRow(Algebra.component(error, i), weight / (1 + chiSquare / REFERENCE_KNEE));
        }
        return REFERENCE_KNEE * Math.log1p(chiSquare / REFERENCE_KNEE);
    }

    /** The frame's coils at some poses, and the columns of those poses. */
    private final class Placing {
        final int posesEnd;
        private final Map<Integer, Pose> poses;
        private final List<Integer> agents;
        private final Map<Integer, PlacedCoil> coils = new HashMap<>();

        Placing(Map<Integer, Pose> poses, int posesEnd) {
            this.poses = poses;
            this.posesEnd = posesEnd;
            agents = List.copyOf(poses.keySet());
        }

        PlacedCoil coil(int node) {
            return coils.computeIfAbsent(node, key -> new PlacedCoil(rig, node, poses.get(node)));
        }

        int columnOf(int agent) {
            return posesEnd - 6 * (agents.size() - agents.indexOf(agent));
        }
    }
}
