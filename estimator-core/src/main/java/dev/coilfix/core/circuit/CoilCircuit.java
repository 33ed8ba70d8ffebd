package dev.coilfix.core.circuit;

import java.util.Locale;
import java.util.OptionalDouble;

/**
 * One subcoil and its tuning capacitors on a 50 ohm port, at one frequency. The capacitors are ideal, so count their
 * loss in the coil's resistance. The coil is taken to be far below its self-resonance.
 *
 * <pre>
 * port o---+---series C---+
 *          |              |
 *       shunt C         L and R
 *          |              |
 *      o---+--------------+
 * </pre>
 */
public final class CoilCircuit {
    /** The impedance of an analyser's port. */
    public static final double PORT_OHM = 50;

    static final double VACUUM_PERMEABILITY = 4e-7 * Math.PI;

    private final double frequencyHz;
    private final double inductanceH;
    private final double resistanceOhm;
    /** The reactance of the series capacitor, as a positive number. It is zero if there is none. */
    private final double seriesOhm;
    /** The susceptance of the shunt capacitor, which is zero if there is none. */
    private final double shuntSiemens;

    private CoilCircuit(
            double frequencyHz, double inductanceH, double resistanceOhm, double seriesOhm, double shuntSiemens) {
        this.frequencyHz = positive("frequencyHz", frequencyHz);
        this.inductanceH = positive("inductanceH", inductanceH);
        this.resistanceOhm = positive("resistanceOhm", resistanceOhm);
        this.seriesOhm = seriesOhm;
        this.shuntSiemens = shuntSiemens;
    }

    /** Returns an untuned coil whose inductance and resistance at this frequency are known. */
    public static CoilCircuit of(double frequencyHz, double inductanceH, double resistanceOhm) {
        return new CoilCircuit(frequencyHz, inductanceH, resistanceOhm, 0, 0);
    }

    /**
     * Returns an untuned circular air coil of solid copper wire, with its turns bunched together. Its inductance and
     * resistance are estimates, and the resistance includes the skin and proximity effects.
     *
     * @throws IllegalArgumentException if the wire does not fit on the coil
     */
    public static CoilCircuit wound(double frequencyHz, double turns, double diameterM, double wireDiameterM) {
        CopperWinding winding = new CopperWinding(
                positive("turns", turns), positive("diameterM", diameterM), positive("wireDiameterM", wireDiameterM));
        return of(frequencyHz, winding.inductanceH(), winding.resistanceOhm(frequencyHz));
    }

    /** Returns whether two capacitors can match the coil, which needs a low resistance and enough reactance. */
    public boolean canBeMatched() {
        return resistanceOhm < PORT_OHM && reactanceOhm() > matchingReactanceOhm();
    }

    /**
     * Returns this coil with exactly the capacitors that a tuning needs, in place of any that it has.
     *
     * @throws IllegalArgumentException for a match, unless the coil {@link #canBeMatched}
     */
    public CoilCircuit tuned(CoilTuning tuning) {
        return switch (tuning) {
            case NONE -> of(frequencyHz, inductanceH, resistanceOhm);
            case SERIES -> new CoilCircuit(frequencyHz, inductanceH, resistanceOhm, reactanceOhm(), 0);
            case MATCHED -> matched();
        };
    }

    /** Returns the same coil and capacitors at another frequency. The coil's resistance is taken not to change. */
    public CoilCircuit atFrequency(double otherHz) {
        double ratio = otherHz / frequencyHz;
        return new CoilCircuit(otherHz, inductanceH, resistanceOhm, seriesOhm / ratio, shuntSiemens * ratio);
    }

    private CoilCircuit matched() {
        if (!canBeMatched()) {
            throw new IllegalArgumentException("two capacitors cannot match the coil to 50 ohm, because "
                    + (resistanceOhm >= PORT_OHM
                            ? String.format(
                                    Locale.ROOT,
                                    "its resistance of %.3g ohm is not below that: use fewer turns or thicker wire",
                                    resistanceOhm)
                            : String.format(
                                    Locale.ROOT,
                                    "its reactance of %.3g ohm is below the %.3g ohm that its resistance calls for: use more turns or a higher frequency",
                                    reactanceOhm(),
                                    matchingReactanceOhm())));
        }
        double left = matchingReactanceOhm();
        return new CoilCircuit(
                frequencyHz, inductanceH, resistanceOhm, reactanceOhm() - left, left / (resistanceOhm * PORT_OHM));
    }

    /** Returns the reactance which, in series with the coil's resistance, has the conductance of the port. */
    private double matchingReactanceOhm() {
        return Math.sqrt(resistanceOhm * (PORT_OHM - resistanceOhm));
    }

    public double frequencyHz() {
        return frequencyHz;
    }

    public double inductanceH() {
        return inductanceH;
    }

    public double resistanceOhm() {
        return resistanceOhm;
    }

    /** Returns the reactance of the coil alone. Divided by the resistance, it is the coil's Q. */
    public double reactanceOhm() {
        return angularFrequency() * inductanceH;
    }

    public OptionalDouble seriesCapacitorF() {
        return seriesOhm == 0 ? OptionalDouble.empty() : OptionalDouble.of(1 / (angularFrequency() * seriesOhm));
    }

    /** Returns the capacitor across the port. */
    public OptionalDouble shuntCapacitorF() {
        return shuntSiemens == 0 ? OptionalDouble.empty() : OptionalDouble.of(shuntSiemens / angularFrequency());
    }

    /** Returns the impedance that the port sees, with no other coil near. */
    public Phasor impedanceOhm() {
        return branchOhm().inverse().plus(new Phasor(0, shuntSiemens)).inverse();
    }

    /**
     * Returns the phase that this circuit adds to S21 of a weak coupling. It is the same whether the subcoil transmits
     * or receives.
     */
    public double phaseRad() {
        Phasor transfer = sourceOhm().over(loopOhm());
        // Adding zero turns the -0.0 of a series-tuned coil into 0.0.
        return Math.atan2(transfer.im(), transfer.re()) + 0.0;
    }

    /**
     * Returns S21 from this coil's port to another's. It includes the load that the two put on each other, so its
     * magnitude never exceeds 1.
     *
     * @throws IllegalArgumentException if the two are for different frequencies
     */
    public Phasor s21(CoilCircuit receiver, double mutualInductanceH) {
        if (receiver.frequencyHz != frequencyHz) {
            throw new IllegalArgumentException(
                    "the coils are for " + frequencyHz + " and " + receiver.frequencyHz + " Hz, but must share one");
        }
        double coupling = angularFrequency() * mutualInductanceH;
        return new Phasor(0, 2 * coupling / PORT_OHM)
                .times(sourceOhm())
                .times(receiver.sourceOhm())
                .over(loopOhm().times(receiver.loopOhm()).plus(coupling * coupling));
    }

    /**
     * Returns the mutual inductance of two coils whose channel gain is given. The channel gain is the imaginary part of
     * an entry of a link, which is w M / sqrt(4 R1 R2) with the resistances that the network's coils state.
     */
    public static double mutualInductanceH(
            double channelGain, double frequencyHz, double txResistanceOhm, double rxResistanceOhm) {
        return channelGain * Math.sqrt(txResistanceOhm * rxResistanceOhm) / (Math.PI * frequencyHz);
    }

    /** Returns the magnitude of S21 for each henry of a weak coupling. */
    double s21PerHenry(CoilCircuit receiver) {
        return 2
                * angularFrequency()
                / PORT_OHM
                * (sourceOhm().abs() / loopOhm().abs())
                * (receiver.sourceOhm().abs() / receiver.loopOhm().abs());
    }

    /** Returns the mutual inductance at which the other coil's load on this one equals its own loop's impedance. */
    double criticalMutualInductanceH(CoilCircuit other) {
        return Math.sqrt(loopOhm().abs() * other.loopOhm().abs()) / angularFrequency();
    }

    /** Returns the impedance of the coil and its series capacitor. */
    private Phasor branchOhm() {
        return new Phasor(resistanceOhm, reactanceOhm() - seriesOhm);
    }

    /** Returns the impedance of the port and the shunt capacitor, as the coil sees them. */
    private Phasor sourceOhm() {
        return new Phasor(1 / PORT_OHM, shuntSiemens).inverse();
    }

    private Phasor loopOhm() {
        return branchOhm().plus(sourceOhm());
    }

    private double angularFrequency() {
        return 2 * Math.PI * frequencyHz;
    }

    private static double positive(String name, double value) {
        if (!(value > 0) || Double.isInfinite(value)) {
            throw new IllegalArgumentException(name + " must be positive and finite, but is " + value);
        }
        return value;
    }
}
