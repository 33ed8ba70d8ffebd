package dev.coilfix.hardware.vna;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.util.List;

/**
 * The measurement that an analyser is configured for: a zero-span sweep of some S-parameters at one frequency. A
 * two-port instrument measures only the trace S21.
 */
public record Sweep(double frequencyHz, SweepSettings settings, List<Trace> traces) {
    /** Some analysers enforce a span of about a hertz between the start and stop frequencies. */
    private static final double TOLERANCE_HZ = 2;

    int points() {
        return settings.points();
    }

    long wholeHertz() {
        return Math.round(frequencyHz);
    }

    /** Checks a frequency that was read back, because analysers silently clamp a frequency that is out of range. */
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
