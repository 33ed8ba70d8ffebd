package dev.coilfix.hardware.scan;

import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.Sweep;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.util.List;

/**
 * The configuration of the analyser itself: its model, address and sweep settings. {@link SwitchedPlan} and {@link
 * MultiportPlan} add the wiring to the coils.
 */
public record AnalyserPlan(AnalyserKind kind, Endpoint endpoint, SweepSettings settings) {
    SweepAverager connect(Wires wires, double frequencyHz, List<Trace> traces) throws IOException {
        Wire wire = wires.open(endpoint);
        return new SweepAverager(kind.setUp(wire, new Sweep(frequencyHz, settings, traces)), wire);
    }
}
