package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

class DerivativesTest {
    private static final double STEP = 1e-7;

    private final Installation room = Installation.room(1, Installation.Flaws.CROOKED, 2);

    private Rig shakenRig(SplittableRandom random) {
        Rig rig = Rig.of(room.truth(), List.of("a0", "g0", "g1"), List.of());
        return rig.with(node -> rig.node(node)
                .stepped(unknown -> random.nextGaussian()
                        * (unknown >= Block.SIZE.first ? 1e-4 : unknown >= Block.CENTRE.first ? 0.01 : 0.05)));
    }

    @Property(tries = 20, seed = "1")
    void everySlopeMatchesACentralDifferenceThroughTheFitsOwnUpdate(@ForAll long seed, @ForAll boolean fromAnchor) {
        SplittableRandom random = new SplittableRandom(seed);
        Rig rig = shakenRig(random);
        int tx = fromAnchor ? 0 : 1, row = random.nextInt(3), column = random.nextInt(3);
        Pose txPose = fromAnchor ? null : Installation.STAGE.randomPose(random);
        Vector3 near = new PlacedCoil(rig, tx, txPose)
                .mountPosition.plus(
                        Installation.gaussian(random, 1).normalized().times(0.3));
        Pose rxPose = new Pose(near, Installation.STAGE.randomPose(random).orientation());
        PlacedCoil from = new PlacedCoil(rig, tx, txPose), to = new PlacedCoil(rig, 2, rxPose);
        EntryModel entry = new EntryModel();
        entry.evaluate(from, column, to, row);
        double[] slopes = new double[2 * Block.UNKNOWNS + 6];
        entry.byNode(from, column, false, 0, (unknown, slope) -> slopes[unknown] = slope);
        entry.byNode(to, row, true, Block.UNKNOWNS, (unknown, slope) -> slopes[unknown] = slope);
        entry.byPose(to, row, true, 2 * Block.UNKNOWNS, (unknown, slope) -> slopes[unknown] = slope);

        double size = Math.sqrt(EntryModel.matrix(from, to).squaredNorm());
        for (int i = 0; i < slopes.length; i++) {
            double[] values = new double[2];
            for (int side = 0; side < 2; side++) {
                double[] step = new double[slopes.length];
                step[i] = side == 0 ? STEP : -STEP;
                Rig moved = rig.with(tx, rig.node(tx).stepped(unknown -> step[unknown]))
                        .with(2, rig.node(2).stepped(unknown -> step[Block.UNKNOWNS + unknown]));
                Pose pose = PoseFit.stepped(
                                Map.of(2, rxPose), Arrays.copyOfRange(step, 2 * Block.UNKNOWNS, step.length))
                        .get(2);
                values[side] = EntryModel.matrix(new PlacedCoil(moved, tx, txPose), new PlacedCoil(moved, 2, pose))
                        .get(row, column);
            }
            assertThat(slopes[i])
                    .as("unknown %d", i)
                    .isCloseTo((values[0] - values[1]) / (2 * STEP), within(1e-6 * size));
        }
    }

    @Property(tries = 20, seed = "2")
    void eliminatingPosesGivesTheStepThatEjmlFindsForTheWholeSystem(@ForAll long seed) {
        Random random = new Random(seed);
        DMatrixRMaj jacobian = new DMatrixRMaj(30, 10),
                errors = new DMatrixRMaj(30, 1),
                expected = new DMatrixRMaj(10, 1);
        Equations equations = new Equations(10);
        for (int row = 0; row < 30; row++) {
            for (int column = 9; column >= 0; column--) {
                jacobian.set(row, column, random.nextGaussian());
                equations.slope(column, jacobian.get(row, column));
            }
            errors.set(row, random.nextGaussian());
            equations.endRow(errors.get(row), 1);
        }
        CommonOps_DDRM.solve(jacobian, errors, expected);

        equations.eliminate(0, 6);

        assertThat(equations.solve(6, 0).orElseThrow())
                .containsExactly(Arrays.copyOfRange(expected.data, 6, 10), within(1e-10));
    }
}
