package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.PoseError;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** Checks the analytic derivatives of a channel entry against central differences. */
class ChannelEntryModelTest {
    private static final double STEP = 1e-7;

    private static final Environment STEEL = new Environment(
            List.of(new ConductingPlane(new Vector3(0, 0, -0.6), new Vector3(0.1, 0, 1), 0.8, 0)),
            List.of(new Vector3(-0.9, 0.2, 0), new Vector3(0.5, -1, 0.4)),
            List.of(new CurrentMode(-1, 0, List.of(1.0, -0.6))),
            null,
            new Box(new Vector3(-0.4, -0.4, -0.4), new Vector3(1.5, 1.5, 1.5)),
            PoseError.NONE);

    private NetworkParameters perturbedParameters(SplittableRandom random, Environment environment) {
        // The derivatives of the distortion are exact only for concentric subcoils.
        boolean offCentre = environment.isFreeSpace();
        SimulatedInstallation room = SimulatedInstallation.room(
                1, offCentre ? InstallationErrors.MISALIGNED_SUBCOILS : InstallationErrors.TYPICAL, 2);
        NetworkParameters parameters = NetworkParameters.of(
                room.truth(),
                Stream.of("a0", "g0", "g1")
                        .map(id ->
                                NodeParameters.of(room.truth(), id, room.truth().coil(id), false))
                        .toList(),
                List.of());
        return parameters
                .withEnvironment(environment)
                .with(node -> parameters
                        .node(node)
                        .stepped(unknown -> random.nextGaussian()
                                * (unknown >= NodeParameterBlock.SIZE.first
                                        ? 1e-4
                                        : unknown >= NodeParameterBlock.CENTRE.first ? (offCentre ? 0.01 : 0) : 0.05)));
    }

    @Property(tries = 20, seed = "1")
    void everyDerivativeMatchesACentralDifferenceOfTheSolversUpdate(@ForAll long seed, @ForAll boolean fromAnchor) {
        assertDerivatives(seed, fromAnchor, Environment.NONE);
    }

    @Property(tries = 20, seed = "1")
    void theDerivativesIncludeTheDistortion(@ForAll long seed, @ForAll boolean fromAnchor) {
        assertDerivatives(seed, fromAnchor, STEEL);
    }

    private void assertDerivatives(long seed, boolean fromAnchor, Environment environment) {
        SplittableRandom random = new SplittableRandom(seed);
        NetworkParameters parameters = perturbedParameters(random, environment);
        int tx = fromAnchor ? 0 : 1, row = random.nextInt(3), column = random.nextInt(3);
        Pose txPose = fromAnchor ? null : SimulatedInstallation.STAGE.randomPose(random);
        Vector3 near = new CoilInSiteFrame(parameters, tx, txPose)
                .mountPosition.plus(
                        SimulatedInstallation.gaussian(random, 1).normalized().times(0.3));
        Pose rxPose =
                new Pose(near, SimulatedInstallation.STAGE.randomPose(random).orientation());
        CoilInSiteFrame from = new CoilInSiteFrame(parameters, tx, txPose),
                to = new CoilInSiteFrame(parameters, 2, rxPose);
        ChannelEntryModel entry = new ChannelEntryModel();
        entry.evaluate(from, column, to, row);
        double[] derivatives = new double[2 * NodeParameterBlock.PARAMETERS_PER_NODE + 6];
        entry.nodeDerivatives(from, column, false, 0, (unknown, derivative) -> derivatives[unknown] = derivative);
        entry.nodeDerivatives(
                to,
                row,
                true,
                NodeParameterBlock.PARAMETERS_PER_NODE,
                (unknown, derivative) -> derivatives[unknown] = derivative);
        entry.poseDerivatives(
                to,
                row,
                true,
                2 * NodeParameterBlock.PARAMETERS_PER_NODE,
                (unknown, derivative) -> derivatives[unknown] = derivative);

        double size = Math.sqrt(ChannelEntryModel.matrix(from, to).squaredNorm());
        for (int i = 0; i < derivatives.length; i++) {
            double[] values = new double[2];
            for (int side = 0; side < 2; side++) {
                double[] step = new double[derivatives.length];
                step[i] = side == 0 ? STEP : -STEP;
                NetworkParameters moved = parameters
                        .with(tx, parameters.node(tx).stepped(unknown -> step[unknown]))
                        .with(
                                2,
                                parameters
                                        .node(2)
                                        .stepped(unknown -> step[NodeParameterBlock.PARAMETERS_PER_NODE + unknown]));
                Pose pose = FramePoseFit.stepped(
                                Map.of(2, rxPose),
                                Arrays.copyOfRange(step, 2 * NodeParameterBlock.PARAMETERS_PER_NODE, step.length))
                        .get(2);
                values[side] = ChannelEntryModel.matrix(
                                new CoilInSiteFrame(moved, tx, txPose), new CoilInSiteFrame(moved, 2, pose))
                        .get(row, column);
            }
            assertThat(derivatives[i])
                    .as("unknown %d", i)
                    .isCloseTo((values[0] - values[1]) / (2 * STEP), within(1e-6 * size));
        }
    }
}
