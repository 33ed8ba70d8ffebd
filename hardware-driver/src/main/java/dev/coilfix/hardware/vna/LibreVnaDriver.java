package dev.coilfix.hardware.vna;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Lines;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import dev.coilfix.hardware.transport.Pause;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.numbers.complex.Complex;

/** The driver for a LibreVNA, which is controlled through the SCPI server of its desktop program. */
final class LibreVnaDriver implements Analyser {
    /** The driver creates its own trace, because the user may have renamed, paused or redefined the one called S21. */
    private static final String TRACE_NAME = "Coilfix";

    /** The whole reply to *IDN? from version 1.4.1 and earlier. */
    private static final String EARLY_IDENTITY = "LibreVNA-GUI";

    static final Pattern IDENTITY = Pattern.compile("LibreVNA,.*,v?(\\d{1,3})\\.(\\d{1,3})[^,]*|" + EARLY_IDENTITY);
    private static final Pattern POINT = Pattern.compile("\\G\\[[^,\\]]+,([^,\\]]+),([^,\\]]+)](,|$)");
    private static final Duration POLL_INTERVAL = Duration.ofMillis(2);

    private final Wire wire;
    private final Sweep sweep;
    private final Lines lines;
    private final String identity;

    /** Before version 1.6, the program also replies to set commands, and *OPC? does not wait for a sweep. */
    private final boolean beforeVersion16;

    LibreVnaDriver(Wire wire, Sweep sweep) throws IOException {
        this.wire = wire;
        this.sweep = sweep;
        lines = new Lines(wire, "\n");
        String greeting = lines.ask("*IDN?");
        Matcher version = IDENTITY.matcher(greeting);
        if (!version.matches()) {
            throw wire.garbled("a LibreVNA's identity", greeting);
        }
        if (greeting.equals(EARLY_IDENTITY)) {
            throw wire.fault(Fault.REFUSED, "the LibreVNA program is too old: update it to 1.6.1 or later");
        }
        beforeVersion16 = Integer.parseInt(version.group(1)) * 1000 + Integer.parseInt(version.group(2)) < 1006;
        // Leaving single mode does not by itself start the sweep again.
        wire.onClose(() -> lines.send("VNA:TRAC:DEL " + TRACE_NAME, "VNA:ACQ:SINGLE FALSE", "VNA:ACQ:RUN"));
        if (!isAttached()) {
            set("DEV:CONN");
        }
        // The identity holds the serial number only once the analyser is attached.
        identity = lines.ask("*IDN?");
        set(
                "DEV:MODE VNA",
                "VNA:SWEEP FREQUENCY",
                "VNA:FREQ:START " + sweep.wholeHertz(),
                "VNA:FREQ:STOP " + sweep.wholeHertz());
        set(
                "VNA:ACQ:POINTS " + sweep.points(),
                "VNA:ACQ:IFBW " + Math.round(sweep.settings().bandwidthHz()),
                "VNA:ACQ:AVG 1");
        Double power = sweep.settings().powerDbm();
        if (power != null) {
            set("VNA:STIM:LVL " + Decimals.plain(power));
        }
        setUpTrace();
        confirm();
    }

    /**
     * Before version 1.6.1 a trace cannot be deleted, and each NEW adds another of the same name. So one that is left
     * from an earlier connection is used again, after undoing what the user may have done to it.
     */
    private void setUpTrace() throws IOException {
        set("VNA:TRAC:DEL " + TRACE_NAME);
        lines.send("VNA:TRAC:LIST?");
        if (Arrays.stream(pendingReplies().split(",")).noneMatch(TRACE_NAME::equalsIgnoreCase)) {
            set("VNA:TRAC:NEW " + TRACE_NAME);
        }
        set(
                "VNA:TRAC:PARAM " + TRACE_NAME + " S21",
                "VNA:TRAC:TYPE " + TRACE_NAME + " OVERWRITE",
                "VNA:TRAC:RESUME " + TRACE_NAME);
    }

    /** Sends set commands. Versions before 1.6 reply to each, and those replies are discarded. */
    private void set(String... settings) throws IOException {
        lines.send(settings);
        if (beforeVersion16) {
            pendingReplies();
        }
    }

    /** Returns the replies to commands that may have none, joined by commas. The reply to *IDN? marks their end. */
    private String pendingReplies() throws IOException {
        List<String> replies = new ArrayList<>();
        for (String line = lines.ask("*IDN?"); !IDENTITY.matcher(line).matches(); line = lines.next()) {
            replies.add(line);
        }
        return String.join(",", replies);
    }

    private boolean isAttached() throws IOException {
        return !lines.ask("DEV:CONN?").equals("Not connected");
    }

    @Override
    public String identity() {
        return Wire.printable(identity, 100);
    }

    /**
     * Also checks that the analyser is attached, because the program keeps serving the last trace after it is
     * unplugged.
     */
    @Override
    public void confirm() throws IOException {
        if (!isAttached()) {
            throw wire.fault(Fault.UNREACHABLE, "the LibreVNA program has no analyser: plug it in");
        }
        sweep.checkFrequency(wire, lines.askNumber("VNA:FREQ:START?"));
        sweep.checkFrequency(wire, lines.askNumber("VNA:FREQ:STOP?"));
        if (lines.askNumber("VNA:ACQ:AVG?") != 1
                || !lines.ask("VNA:TRAC:PARAM? " + TRACE_NAME).equals("S21")) {
            throw wire.fault(Fault.REFUSED, "the averaging or the trace " + TRACE_NAME + " was changed in the program");
        }
    }

    @Override
    public Readings sweep() throws IOException {
        Instant start = Instant.now();
        // From version 1.6.2 a trigger is ignored while a sweep runs, and a sweep runs for one more point after *OPC?
        // has answered. Without the stop, the trace could still hold the previous pair of coils.
        set("VNA:ACQ:STOP", "VNA:ACQ:SINGLE TRUE");
        awaitSweep();
        Instant time = Readings.halfwayFrom(start);
        String data = lines.ask("VNA:TRAC:DATA? " + TRACE_NAME);
        List<Complex> readings = new ArrayList<>();
        Matcher point = POINT.matcher(data);
        while (point.find()) {
            readings.add(Complex.ofCartesian(number(point.group(1), data), number(point.group(2), data)));
        }
        if (readings.size() != sweep.points()) {
            throw wire.garbled(sweep.points() + " points", data);
        }
        return new Readings(List.of(readings), time);
    }

    private double number(String word, String data) throws DeviceException {
        return switch (word.toLowerCase(Locale.ROOT)) {
            case "nan" -> Double.NaN;
            case "inf", "-inf" -> Double.POSITIVE_INFINITY;
            default -> Decimals.parse(word).orElseThrow(() -> wire.garbled(sweep.points() + " points", data));
        };
    }

    private void awaitSweep() throws IOException {
        if (!beforeVersion16) {
            lines.send("*OPC?");
            wire.allow(sweep.settings().maxSweepTime());
            if (lines.nextNumber() != 1) {
                throw wire.fault(Fault.GARBLED, "the answer to *OPC? is not 1");
            }
            return;
        }
        long end = System.nanoTime()
                + sweep.settings().maxSweepTime().plusSeconds(1).toNanos();
        while (!lines.ask("VNA:ACQ:FIN?").equals("TRUE")) {
            if (System.nanoTime() - end > 0) {
                throw wire.fault(Fault.TIMEOUT, "the sweep does not finish: check the analyser's USB cable");
            }
            Pause.of(POLL_INTERVAL);
        }
    }
}
