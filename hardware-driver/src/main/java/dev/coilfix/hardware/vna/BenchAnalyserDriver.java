package dev.coilfix.hardware.vna;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Lines;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.numbers.complex.Complex;

/**
 * The SCPI driver for channel 1 of a Keysight PNA or a Rohde &amp; Schwarz analyser. It reads named traces one by one,
 * because the commands that return a whole S matrix order its entries differently on different models, and a wrong
 * guess would transpose every link.
 */
final class BenchAnalyserDriver implements Analyser {
    private static final Pattern ERROR = Pattern.compile("([-+]?\\d{1,9}) *, *[\"'](.*)[\"']");

    private final Wire wire;
    private final Sweep sweep;
    private final ScpiDialect dialect;
    private final Lines lines;
    private final String identity;

    BenchAnalyserDriver(Wire wire, Sweep sweep, ScpiDialect dialect) throws IOException {
        this.wire = wire;
        this.sweep = sweep;
        this.dialect = dialect;
        lines = new Lines(wire, "\n");
        identity = Wire.printable(lines.ask("*IDN?"), 100);
        if (!dialect.matchesIdentity(identity)) {
            throw wire.fault(
                    Fault.REFUSED, "the instrument is " + Wire.quote(identity) + ", which is not of the declared kind");
        }
        checkPorts();
        wire.onClose(() -> {
            deleteTraces();
            lines.send(dialect.release().toArray(String[]::new));
        });
        deleteTraces();
        lines.send(dialect.hold());
        for (Trace trace : sweep.traces()) {
            lines.send(dialect.defineTraceCommand(traceName(trace), trace));
        }
        // Sweep-to-sweep averaging would mix readings from different switch positions.
        lines.send("SENS1:SWE:TYPE LIN", "SENS1:AVER OFF", "FORM REAL,64", "FORM:BORD SWAP");
        lines.send("SENS1:FREQ:STAR " + sweep.wholeHertz(), "SENS1:FREQ:STOP " + sweep.wholeHertz());
        lines.send(
                "SENS1:SWE:POIN " + sweep.points(),
                "SENS1:BWID " + Decimals.plain(sweep.settings().bandwidthHz()));
        Double power = sweep.settings().powerDbm();
        if (power != null) {
            lines.send("SOUR1:POW " + Decimals.plain(power));
        }
        confirm();
    }

    /**
     * Checks that the analyser has every port that the sweep uses. Older two-port models do not support the query, so
     * it is sent only if a port above 2 is needed.
     */
    private void checkPorts() throws IOException {
        int highest = sweep.traces().stream()
                .mapToInt(trace -> Math.max(trace.receivingPort(), trace.drivingPort()))
                .max()
                .orElseThrow();
        double ports = highest > 2 ? lines.askNumber(dialect.portCountQuery()) : 2;
        if (highest > ports) {
            throw wire.fault(
                    Fault.REFUSED,
                    "the wiring uses port " + highest + ", but the analyser has " + Decimals.plain(ports) + " ports");
        }
    }

    /**
     * Deletes the driver's traces and leaves the user's. Deleting a trace that does not exist queues an error, so the
     * error queue is cleared afterwards.
     */
    private void deleteTraces() throws DeviceException {
        for (Trace trace : sweep.traces()) {
            lines.send("CALC1:PAR:DEL '" + traceName(trace) + "'");
        }
        lines.send("*CLS");
    }

    private static String traceName(Trace trace) {
        return "Coil" + trace.receivingPort() + "_" + trace.drivingPort();
    }

    @Override
    public String identity() {
        return identity;
    }

    @Override
    public void confirm() throws IOException {
        sweep.checkFrequency(wire, lines.askNumber("SENS1:FREQ:STAR?"));
        sweep.checkFrequency(wire, lines.askNumber("SENS1:FREQ:STOP?"));
        if (lines.askNumber("SENS1:AVER?") != 0) {
            throw wire.fault(Fault.REFUSED, "averaging was turned on at the analyser");
        }
        // If selecting a trace failed, the analyser returned the previous trace's data, and only the error queue shows
        // it.
        String reply = lines.ask("SYST:ERR?");
        Matcher error = ERROR.matcher(reply);
        if (!error.matches()) {
            throw wire.garbled("an error code", reply);
        }
        if (Integer.parseInt(error.group(1)) != 0) {
            throw wire.fault(Fault.REFUSED, "the analyser reports error " + Wire.printable(reply, 200));
        }
    }

    @Override
    public Readings sweep() throws IOException {
        Instant start = Instant.now();
        lines.send(dialect.trigger(), "*OPC?");
        // The analyser makes a separate sweep for each driving port.
        wire.allow(sweep.settings()
                .maxSweepTime()
                .multipliedBy(sweep.traces().stream()
                        .map(Trace::drivingPort)
                        .distinct()
                        .count()));
        if (lines.nextNumber() != 1) {
            throw wire.fault(Fault.GARBLED, "the answer to *OPC? is not 1");
        }
        Instant time = Readings.halfwayFrom(start);
        List<List<Complex>> traces = new ArrayList<>();
        for (Trace trace : sweep.traces()) {
            lines.send("CALC1:PAR:SEL '" + traceName(trace) + "'", "CALC1:DATA? SDATA");
            traces.add(parseReadings(lines.nextBlock(sweep.points() * 2 * Double.BYTES)));
        }
        return new Readings(traces, time);
    }

    private static List<Complex> parseReadings(ByteBuffer block) {
        List<Complex> readings = new ArrayList<>();
        while (block.hasRemaining()) {
            readings.add(
                    Complex.ofCartesian(Decimals.fromScpi(block.getDouble()), Decimals.fromScpi(block.getDouble())));
        }
        return readings;
    }
}
