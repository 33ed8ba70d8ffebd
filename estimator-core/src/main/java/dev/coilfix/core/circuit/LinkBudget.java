package dev.coilfix.core.circuit;

import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;

/**
 * What an analyser can do with one link between two ideal three-axis coils in free space. The coils are taken as
 * dipoles, for which the link's power and its position error bound depend only on the distance, and not on the pose.
 */
public final class LinkBudget {
    /** The signal-to-noise ratio below which errors are too large for the bound, a linear estimate, to hold. */
    public static final double MIN_SNR_DB = 10;

    /**
     * A link has singular values of 1, 1/2 and 1/2 times the coupling of coaxial subcoils, spread over nine entries.
     */
    private static final double RMS_OVER_COAXIAL = Math.sqrt(1.5 / 9);

    private static final double MIN_DIAMETERS_APART = 3;
    private static final double MAX_LOADING = 0.01;

    private final CoilCircuit tx;
    private final CoilCircuit rx;
    private final double noiseSigma;
    private final double meanDiameterM;
    private final double mutualAtOneMetreH;
    /** The magnitude of S21 of coaxial subcoils at one metre, without the load that they put on each other. */
    private final double coaxialAtOneMetre;

    private final Network network;

    /**
     * @param txCoil the transmitter's turns and diameter; the resistance that counts is its circuit's
     * @param noiseSigma the standard deviation of one entry's S21
     */
    public LinkBudget(Coil txCoil, CoilCircuit tx, Coil rxCoil, CoilCircuit rx, double noiseSigma) {
        this.tx = tx;
        this.rx = rx;
        this.noiseSigma = noiseSigma;
        meanDiameterM = (txCoil.diameterM() + rxCoil.diameterM()) / 2;
        double frequencyHz = tx.frequencyHz();
        double gain = txCoil.strength(frequencyHz) * rxCoil.strength(frequencyHz);
        mutualAtOneMetreH =
                CoilCircuit.mutualInductanceH(gain, frequencyHz, txCoil.resistanceOhm(), rxCoil.resistanceOhm());
        coaxialAtOneMetre = tx.s21PerHenry(rx) * mutualAtOneMetreH;
        network = Network.builder(frequencyHz, noiseSigma * gain / coaxialAtOneMetre, txCoil)
                .model(CoilModel.DIPOLE)
                .anchor("receiver", Pose.at(0, 0, 0), rxCoil)
                .build();
    }

    /** Returns S21 of two subcoils that face each other, which is the most that an entry can be. */
    public double coaxialDb(double distanceM) {
        return decibels(tx.s21(rx, mutualAtOneMetreH / Math.pow(distanceM, 3)).abs());
    }

    /** Returns the RMS of the link's nine entries of S21. */
    public double signalDb(double distanceM) {
        return coaxialDb(distanceM) + decibels(RMS_OVER_COAXIAL);
    }

    public double snrDb(double distanceM) {
        return signalDb(distanceM) - decibels(noiseSigma);
    }

    /** Returns the Cramer-Rao bound on the RMS position error of one frame, with the orientation unknown too. */
    public double positionErrorM(double distanceM) {
        // The bound of one link grows as the fourth power of its length.
        return Math.pow(distanceM, 4)
                * new FisherInformation(
                                network,
                                Map.of("transmitter", Pose.at(1, 0, 0)),
                                List.of(Link.of("transmitter", "receiver", Matrix3.ZERO, Matrix3.ZERO)))
                        .positionErrorBoundM("transmitter");
    }

    /** Returns the distance up to which the position error is within a limit, and the bound holds. */
    public double rangeM(double maxErrorM) {
        double leastSignal = noiseSigma * Math.pow(10, MIN_SNR_DB / 20);
        return Math.min(
                Math.pow(maxErrorM / positionErrorM(1), 0.25),
                Math.cbrt(RMS_OVER_COAXIAL * coaxialAtOneMetre / leastSignal));
    }

    /**
     * Returns the least distance at which these figures hold. The coils must be three mean diameters apart, and the
     * current that one induces in the other, which no estimator models, must change the reading by less than about 1 %.
     */
    public double nearestM() {
        double loadedH = Math.sqrt(MAX_LOADING) * tx.criticalMutualInductanceH(rx);
        return Math.max(MIN_DIAMETERS_APART * meanDiameterM, Math.cbrt(mutualAtOneMetreH / loadedH));
    }

    private static double decibels(double amplitude) {
        return 20 * Math.log10(amplitude);
    }
}
