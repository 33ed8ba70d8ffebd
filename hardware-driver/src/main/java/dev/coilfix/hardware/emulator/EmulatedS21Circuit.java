package dev.coilfix.hardware.emulator;

import static dev.coilfix.core.circuit.CoilCircuit.PORT_OHM;
import static java.util.Objects.requireNonNull;

import dev.coilfix.core.circuit.CoilCircuit;
import dev.coilfix.core.circuit.CoilTuning;
import dev.coilfix.core.circuit.Phasor;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.hardware.emulator.AnalyserCircuitSettings.Coils;
import dev.coilfix.hardware.vna.SweepSettings;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.commons.numbers.complex.Complex;

/**
 * The circuit between two 50 ohm ports of an emulated analyser: the subcoils on each port, their mutual inductance, a
 * stray capacitance from port to port, and the receiver's noise. The magnetic and the capacitive path are added, which
 * neglects only terms in the product of the two. A subcoil on no port is open, and carries no current.
 */
final class EmulatedS21Circuit {
    /** The most by which a tuned subcoil is off its frequency, as a fraction of its unloaded bandwidth f / Q. */
    private static final double MAX_DETUNING = 0.2;

    private final Room room;
    private final AnalyserCircuitSettings bench;

    /** It is empty for {@link Coils#MATCHED}, which needs no circuit. */
    private final Map<SubcoilId, CoilCircuit> circuits = new HashMap<>();

    EmulatedS21Circuit(Room room, AnalyserCircuitSettings bench, List<SubcoilId> subcoils) {
        this.room = room;
        this.bench = bench;
        if (bench.coils() != Coils.MATCHED) {
            // The seed is fixed so that a calibration still holds when the agents are given other poses.
            Random tolerances = new Random(1);
            subcoils.forEach(subcoil -> circuits.put(subcoil, build(subcoil, 2 * tolerances.nextDouble() - 1)));
        }
    }

    /** A site gives no inductance, so it is that of a winding whose cross-section is a twentieth of the diameter. */
    private CoilCircuit build(SubcoilId subcoil, double detuning) {
        Coil coil = room.network().coil(subcoil.node());
        double frequencyHz = room.network().frequencyHz();
        double wireM = coil.diameterM() / 20 / Math.sqrt(coil.turns());
        double inductanceH = CoilCircuit.wound(frequencyHz, coil.turns(), coil.diameterM(), wireM)
                .inductanceH();
        CoilCircuit bare = CoilCircuit.of(frequencyHz, inductanceH, coil.resistanceOhm());
        if (bench.coils() == Coils.BARE) {
            return bare;
        }
        double offTune = MAX_DETUNING * detuning * Math.min(1, bare.resistanceOhm() / bare.reactanceOhm());
        return bare.atFrequency(frequencyHz * (1 + offTune)).tuned(CoilTuning.MATCHED);
    }

    CoilCircuit circuitOf(SubcoilId subcoil, double frequencyHz) {
        return requireNonNull(circuits.get(subcoil)).atFrequency(frequencyHz);
    }

    /**
     * Returns the noise-free S21 at a given {@link System#nanoTime}. Several subcoils on one port are a fault of the
     * driver, and their signals are simply added.
     */
    Complex s21(List<SubcoilId> transmitters, List<SubcoilId> receivers, double frequencyHz, long nanos) {
        // An analyser that has not been set up yet may sweep at 0 Hz, where nothing couples.
        if (!(frequencyHz > 0)) {
            return Complex.ZERO;
        }
        Complex sum =
                leakage(voltageShare(transmitters, frequencyHz), voltageShare(receivers, frequencyHz), frequencyHz);
        for (SubcoilId tx : transmitters) {
            for (SubcoilId rx : receivers) {
                sum = sum.add(coupling(tx, rx, frequencyHz, nanos));
            }
        }
        return sum;
    }

    private Complex coupling(SubcoilId tx, SubcoilId rx, double frequencyHz, long nanos) {
        Complex channel = room.channel(tx.node(), rx.node(), frequencyHz, room.agentsAt(nanos))
                .get(rx.axis(), tx.axis());
        if (bench.coils() == Coils.MATCHED) {
            return channel;
        }
        CoilCircuit from = circuitOf(tx, frequencyHz), to = circuitOf(rx, frequencyHz);
        double mutualH =
                CoilCircuit.mutualInductanceH(channel.abs(), frequencyHz, from.resistanceOhm(), to.resistanceOhm());
        // The site's phases say what the circuit is expected to add, so adding them too would count that twice. Without
        // them, the channel is at 90 degrees for a positive mutual inductance, and at -90 for a negative one.
        double sitePhaseRad = inSite(tx).txPhaseRad() + inSite(rx).rxPhaseRad();
        return complex(from.s21(to, mutualH)).multiply(Complex.ofCis(channel.arg() - sitePhaseRad - Math.PI / 2));
    }

    private Subcoil inSite(SubcoilId subcoil) {
        return room.network().expectedCoil(subcoil.node()).subcoils().get(subcoil.axis());
    }

    /** Returns Z / (Z + 50 ohm) for a port's load Z. It is 1 for an open port, and 1/2 for a matched one. */
    private Complex voltageShare(List<SubcoilId> subcoils, double frequencyHz) {
        Complex inverse = Complex.ONE;
        for (SubcoilId subcoil : subcoils) {
            inverse = inverse.add(
                    bench.coils() == Coils.MATCHED
                            ? Complex.ONE
                            : Complex.ONE
                                    .multiply(PORT_OHM)
                                    .divide(complex(
                                            circuitOf(subcoil, frequencyHz).impedanceOhm())));
        }
        return Complex.ONE.divide(inverse);
    }

    /** The capacitor joins two Thevenin sources, each with an impedance of 50 ohm times its port's voltage share. */
    private Complex leakage(Complex txShare, Complex rxShare, double frequencyHz) {
        Complex admittance = Complex.ofCartesian(0, 2 * Math.PI * frequencyHz * bench.leakagePf() * 1e-12 * PORT_OHM);
        return admittance
                .multiply(txShare)
                .multiply(rxShare)
                .multiply(2)
                .divide(admittance.multiply(txShare.add(rxShare)).add(1));
    }

    /** Returns a sample of one point's noise, whose power is proportional to the IF bandwidth. */
    Complex noise(double bandwidthHz) {
        Double noiseDb = bench.noiseDb();
        double inSiteSigmas = noiseDb == null
                ? Math.sqrt(SweepSettings.USUAL.points())
                : Math.pow(10, noiseDb / 20) / room.network().noiseSigma();
        return room.noise().multiply(inSiteSigmas * Math.sqrt(bandwidthHz / SweepSettings.USUAL.bandwidthHz()));
    }

    private static Complex complex(Phasor value) {
        return Complex.ofCartesian(value.re(), value.im());
    }
}
