package dev.coilfix.hardware.vna;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.util.List;

/** What an analyser is set up to measure. A two-port instrument has the one trace S21. */
public record Sweep(double frequencyHz, SweepSettings settings, List<Trace> traces) {
    /** Some analysers keep a span of a hertz or so between the ends of a sweep. */
    private static final double TOLERANCE_HZ = 2;

    int points() {
        return settings.points();
    }

    long wholeHertz() {
        return Math.round(frequencyHz);
    }

    /** Analysers move a frequency that they cannot reach to one that they can, and say nothing. */
    void checkFrequency(Wire wire, double actualHz) throws DeviceException {
        if (Math.abs(actualHz - frequencyHz) > TOLERANCE_HZ) {
            throw wire.fault(
                    Fault.REFUSED,
                    "the analyser is at " + Decimals.plain(actualHz) + " Hz, not at the site's " + wholeHertz()
                            + " Hz: it cannot reach that frequency, or its settings were changed");
        }
    }

    void checkRange(Wire wire, double lowestHz, double highestHz) throws DeviceException {
        if (frequencyHz < lowestHz || frequencyHz > highestHz) {
            throw wire.fault(
                    Fault.REFUSED,
                    "the analyser works from " + Decimals.plain(lowestHz) + " to " + Decimals.plain(highestHz)
                            + " Hz, but the site's frequencyHz is " + wholeHertz());
        }
    }
}
