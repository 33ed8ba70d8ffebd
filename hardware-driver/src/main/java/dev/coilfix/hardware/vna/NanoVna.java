package dev.coilfix.hardware.vna;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Shell;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/**
 * The driver for the NanoVNA, NanoVNA-H and NanoVNA-H4, which are controlled through a text shell. It supports the
 * original firmware and DiSlord's.
 */
public final class NanoVna implements Analyser {
    public static final String PROMPT = "ch> ";

    /**
     * Asks the scan command for frequency and S21. The upper bits bypass the user's calibration, electrical delay and
     * offset, if the firmware supports that.
     */
    private static final int SCAN_MASK = 0x01 | 0x04 | 0x08 | 0x10 | 0x20;

    private static final int BINARY = 0x80;
    private static final List<Integer> ORIGINAL_BANDWIDTHS = List.of(1000, 300, 100, 30, 10);
    private static final int MAX_DIVIDER = 511;
    private static final Pattern DIVIDER = Pattern.compile("bandwidth (\\d{1,3}) \\((\\d{1,6})Hz\\)");
    private static final Pattern USER_SWEEP = Pattern.compile("\\d{1,10} \\d{1,10} (\\d{1,4})");

    /** The longest that the rest of the sweep on the screen can take, once the bandwidth is at its widest. */
    private static final Duration SCREEN_SWEEP_TIME = Duration.ofSeconds(2);

    /** DiSlord's firmware prints an infinite value as the byte 0x19 and a space. */
    private static final String VALUE = "(-?\\d{1,9}[.,](\\d{6,12})|-?\\x19 ?)";

    private static final Pattern POINT = Pattern.compile("(\\d{1,10}) " + VALUE + " " + VALUE + " ?");

    private final Wire wire;
    private final Sweep sweep;
    private final Shell shell;
    private final String identity;
    private final boolean binary;

    NanoVna(Wire wire, Sweep sweep) throws IOException {
        this.wire = wire;
        this.sweep = sweep;
        wire.onClose(() -> wire.send("\rresume\r"));
        shell = Shell.join(wire, PROMPT);
        identity = identify(shell);
        binary = String.join(" ", shell.run("help")).contains("scan_bin");
        setBandwidth();
    }

    /** Returns the board's name and firmware version, without changing any setting. */
    public static String identify(Shell shell) throws IOException {
        String board = shell.run("info").stream().findFirst().orElse("").replaceFirst("^Board: ", "");
        return Wire.printable(board + ", firmware " + String.join(" ", shell.run("version")), 100);
    }

    /**
     * Sets the nearest available IF bandwidth. The original firmware takes hertz and DiSlord's takes a divider, and
     * each would misread the other's number, so the reply to a bare command is used to tell them apart.
     */
    private void setBandwidth() throws IOException {
        double wanted = sweep.settings().bandwidthHz();
        String reply = String.join(" ", shell.run("bandwidth"));
        Matcher current = DIVIDER.matcher(reply);
        // The scan command does not enforce the lowest frequency.
        sweep.checkRange(wire, current.matches() ? 600 : 50e3, 2e9);
        if (current.matches()) {
            String before = current.group(1);
            String restore = "\rbandwidth " + before + "\r" + commandToRestorePoints() + "resume\r";
            wire.onClose(() -> wire.send(restore));
            shell.run("bandwidth 0");
            endScreenSweep();
            double widest = (Integer.parseInt(before) + 1.0) * Integer.parseInt(current.group(2));
            shell.run("bandwidth " + Math.max(0, Math.min(MAX_DIVIDER, Math.round(widest / wanted) - 1)));
        } else if (reply.startsWith("usage: bandwidth {1000")) {
            shell.run("bandwidth 1000");
            endScreenSweep();
            shell.run("bandwidth "
                    + Collections.min(
                            ORIGINAL_BANDWIDTHS,
                            Comparator.comparingDouble(hertz -> Math.abs(Math.log(hertz / wanted)))));
        } else if (reply.equals("bandwidth?")) {
            endScreenSweep();
        } else {
            throw wire.garbled("a NanoVNA's bandwidth", reply);
        }
    }

    /**
     * In DiSlord's firmware a scan overwrites the user's number of points. The zeros leave the frequencies alone, since
     * setting them would also turn a centre and span into a start and stop.
     */
    private String commandToRestorePoints() throws IOException {
        String reply = String.join(" ", shell.run("sweep"));
        Matcher settings = USER_SWEEP.matcher(reply.strip());
        if (!settings.matches()) {
            throw wire.garbled("a NanoVNA's sweep settings", reply);
        }
        return "sweep 0 0 " + settings.group(1) + "\r";
    }

    /**
     * Pauses the instrument with a scan that prints nothing. The original firmware first finishes the sweep on its
     * screen, which takes 20 s at the narrowest bandwidth. A new bandwidth applies to that sweep at once, so the widest
     * should be set before this.
     */
    private void endScreenSweep() throws IOException {
        shell.begin(scanCommand(SweepSettings.LEAST_POINTS), SCREEN_SWEEP_TIME);
        shell.rest();
    }

    private String scanCommand(int points) {
        return "scan " + sweep.wholeHertz() + " " + sweep.wholeHertz() + " " + points;
    }

    @Override
    public String identity() {
        return identity;
    }

    @Override
    public Readings sweep() throws IOException {
        Instant start = Instant.now();
        int mask = binary ? SCAN_MASK | BINARY : SCAN_MASK;
        shell.begin(scanCommand(sweep.points()) + " " + mask, sweep.settings().maxSweepTime());
        wire.expect("\r\n");
        return new Readings(List.of(binary ? readBinary(mask) : readText()), Readings.halfwayFrom(start));
    }

    /**
     * Reads a binary sweep by length, because its bytes may happen to equal the prompt. If the scan failed, an error
     * text arrives in place of the header.
     */
    private List<Complex> readBinary(int mask) throws IOException {
        ByteBuffer header = wire.next(4);
        if (header.getShort(0) != mask || header.getShort(2) != sweep.points()) {
            throw wire.garbled("a binary sweep", ISO_8859_1.decode(header) + wire.drain());
        }
        List<Complex> readings = new ArrayList<>();
        while (readings.size() < sweep.points()) {
            ByteBuffer point = wire.next(12);
            checkFrequency(Integer.toUnsignedLong(point.getInt()));
            readings.add(Complex.ofCartesian(point.getFloat(), point.getFloat()));
        }
        wire.expect(PROMPT);
        return readings;
    }

    private List<Complex> readText() throws IOException {
        String reply = shell.rest();
        if (reply.isEmpty() || reply.startsWith("usage:") || reply.startsWith("scan?")) {
            throw wire.fault(Fault.REFUSED, "the firmware is too old to print a scan: update it to 0.7.1 or later");
        }
        List<Complex> readings = new ArrayList<>();
        Set<Integer> decimals = new HashSet<>();
        for (String line : reply.lines().toList()) {
            Matcher point = POINT.matcher(line);
            // A value that lost a digit in transit still parses, but has fewer decimals than the others.
            if (!point.matches() || hasMixedLengths(decimals, point.group(3), point.group(5))) {
                throw wire.garbled("a frequency and two numbers", line);
            }
            checkFrequency(Long.parseLong(point.group(1)));
            readings.add(Complex.ofCartesian(
                    Decimals.parse(point.group(2)).orElse(Double.POSITIVE_INFINITY),
                    Decimals.parse(point.group(4)).orElse(Double.POSITIVE_INFINITY)));
        }
        if (readings.size() != sweep.points()) {
            throw wire.garbled(sweep.points() + " points", reply);
        }
        return readings;
    }

    private static boolean hasMixedLengths(Set<Integer> seen, @Nullable String... decimals) {
        Arrays.stream(decimals).filter(Objects::nonNull).forEach(digits -> seen.add(digits.length()));
        return seen.size() > 1;
    }

    private void checkFrequency(long hertz) throws DeviceException {
        if (hertz != sweep.wholeHertz()) {
            throw wire.garbled("a point at " + sweep.wholeHertz() + " Hz", hertz + " Hz");
        }
    }
}
