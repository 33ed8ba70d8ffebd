package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.apache.commons.numbers.complex.Complex;

/** Emulates a NanoVNA with the original firmware, or a NanoVNA-H or -H4 with DiSlord's. */
final class NanoVnaEmulator extends LineProtocolEmulator implements FrontPanelState {
    private static final String PROMPT = "ch> ";
    private static final int INITIAL_DIVIDER = 39;
    private static final int INITIAL_POINTS = 101;

    /** The time that the original firmware needs for a point, apart from measuring its two channels. */
    private static final double ORIGINAL_SETTLING_NANOS = 3.3e6;

    /** The original firmware checks for the end of a sweep only at this interval. */
    private static final long ORIGINAL_TICK_NANOS = 100_000_000;

    private final AnalyserKind model;
    private final boolean original;
    private final Fixture fixture;
    private final Set<Quirk> quirks;
    private volatile boolean paused;
    private volatile int divider = INITIAL_DIVIDER;
    private volatile int sweepPoints = INITIAL_POINTS;
    private int originalBandwidthHz = 1000;

    /** The points that the sweep on the screen still had to measure at {@link #lastCommandNanos}. */
    private double pointsLeft = INITIAL_POINTS;

    private long lastCommandNanos = System.nanoTime();

    NanoVnaEmulator(AnalyserKind model, Fixture fixture, Set<Quirk> quirks) {
        super('\r', true, model == AnalyserKind.NANOVNA ? 47 : 63);
        this.model = model;
        this.fixture = fixture;
        this.quirks = quirks;
        original = model == AnalyserKind.NANOVNA;
    }

    @Override
    String greeting() {
        return "\r\nNanoVNA Shell\r\n" + PROMPT;
    }

    @Override
    String answer(String line) throws IOException {
        advanceScreenSweep();
        List<String> words = List.of(line.strip().split(" +"));
        List<Long> numbers =
                words.stream().skip(1).map(NanoVnaEmulator::integer).toList();
        return "\r\n" + (numbers.size() > 4 ? "too many arguments, max 4\r\n" : run(words.get(0), numbers)) + PROMPT;
    }

    /** A new bandwidth applies to the running sweep at once, but a pause takes effect only at its end. */
    private void advanceScreenSweep() {
        long now = System.nanoTime();
        double left = pointsLeft - (now - lastCommandNanos) / originalPointNanos();
        pointsLeft = left > 0 ? left : paused ? 0 : INITIAL_POINTS + left % INITIAL_POINTS;
        lastCommandNanos = now;
    }

    private double originalPointNanos() {
        return 2e9 / originalBandwidthHz + ORIGINAL_SETTLING_NANOS;
    }

    /** Parses a number as the firmware does: it stops at the first character that is not a digit, so 5e5 is 5. */
    private static long integer(String word) {
        return word.matches("0x\\p{XDigit}{1,8}")
                ? Long.decode(word)
                : Long.parseLong("0" + word.replaceFirst("(?s)^(\\d{0,10}).*", "$1"));
    }

    private String run(String command, List<Long> numbers) throws IOException {
        return switch (command) {
            case "" -> "";
            case "version" -> original ? "0.8.0\r\n" : "1.2.52\r\n";
            case "info" ->
                original
                        ? "NanoVNA\r\nVersion: 0.8.0\r\n"
                        : "Board: NanoVNA-H" + (maxPoints() > 101 ? " 4" : "") + "\r\nVersion: 1.2.52 [p:" + maxPoints()
                                + "]\r\n";
            case "help" ->
                "Commands: version info scan" + (offersBinary() ? " scan_bin" : "")
                        + " sweep bandwidth pause resume\r\n";
            case "pause", "resume" -> {
                paused = command.equals("pause");
                yield "";
            }
            case "sweep" -> sweep(numbers);
            case "bandwidth" -> bandwidth(numbers);
            case "scan" -> scan(numbers, 0);
            default -> command.equals("scan_bin") && offersBinary() ? scan(numbers, 0x80) : command + "?\r\n";
        };
    }

    private boolean offersBinary() {
        return !original && !quirks.contains(Quirk.TEXT_ONLY);
    }

    private int maxPoints() {
        return model == AnalyserKind.NANOVNA_H4 ? 401 : 101;
    }

    /** Reports the user's sweep, or sets its number of points. Its frequency range is not emulated. */
    private String sweep(List<Long> numbers) {
        if (!original && numbers.size() == 3 && numbers.get(2) > 0 && numbers.get(2) <= maxPoints()) {
            sweepPoints = numbers.get(2).intValue();
        }
        return numbers.isEmpty() ? "50000 900000000 " + sweepPoints + "\r\n" : "";
    }

    private String bandwidth(List<Long> numbers) {
        if (!original) {
            if (!numbers.isEmpty()) {
                long asked = numbers.size() > 1 ? 4000 / Math.max(1, numbers.get(0)) - 1 : numbers.get(0);
                divider = (int) Math.max(0, Math.min(511, asked));
            }
            return "bandwidth " + divider + " (" + 4000 / (divider + 1) + "Hz)\r\n";
        }
        if (numbers.size() != 1 || !List.of(1000L, 300L, 100L, 30L, 10L).contains(numbers.get(0))) {
            return "usage: bandwidth {1000|300|100|30|10}\r\n";
        }
        originalBandwidthHz = numbers.get(0).intValue();
        return "";
    }

    private String scan(List<Long> numbers, int forced) throws IOException {
        if (numbers.size() < 2) {
            return "usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]\r\n";
        }
        long start = numbers.get(0), stop = numbers.get(1), points = numbers.size() > 2 ? numbers.get(2) : sweepPoints;
        int mask = (numbers.size() > 3 ? numbers.get(3).intValue() : 0) | forced;
        if (start == 0 || start > stop) {
            return "frequency range is invalid\r\n";
        }
        if (points == 0 || points > maxPoints()) {
            return "sweep points exceeds range " + maxPoints() + "\r\n";
        }
        paused = true;
        long began = System.nanoTime();
        if (original) {
            // The original firmware first finishes the sweep on its screen. DiSlord's breaks it off.
            Pause.until(began + (long) (pointsLeft * originalPointNanos()));
        } else {
            sweepPoints = (int) points;
        }
        List<Complex> s21 = fixture.sweep(
                Trace.S21,
                (double) start,
                (double) stop,
                (int) points,
                original ? originalBandwidthHz / 2.0 : 4000.0 / (divider + 1));
        if (original) {
            Pause.until(began + ((System.nanoTime() - began) / ORIGINAL_TICK_NANOS + 1) * ORIGINAL_TICK_NANOS);
        }
        ByteBuffer binary = ByteBuffer.allocate(4 + 20 * s21.size())
                .order(ByteOrder.LITTLE_ENDIAN)
                .putShort((short) mask)
                .putShort((short) points);
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < points && (mask & 7) != 0; i++) {
            // With one point the real firmware divides by zero here, with an unknown result.
            long hertz = points == 1 ? 0 : start + (stop - start) * i / (points - 1);
            if ((mask & 1) != 0) {
                binary.putInt((int) hertz);
                text.append(hertz).append(' ');
            }
            for (int channel = 0; channel < 2; channel++) {
                Complex value = channel == 0 ? Complex.ofCartesian(-0.9, 0.1) : s21.get(i);
                if ((mask & (2 << channel)) != 0) {
                    binary.putFloat((float) value.getReal()).putFloat((float) value.getImaginary());
                    text.append(String.format(
                            !original && quirks.contains(Quirk.DECIMAL_COMMA) ? Locale.GERMAN : Locale.ROOT,
                            "%.9f %.9f ",
                            value.getReal(),
                            value.getImaginary()));
                }
            }
            text.append("\r\n");
        }
        return offersBinary() && (mask & 0x80) != 0 ? bytesOf(binary) : text.toString();
    }

    @Override
    public boolean isUnderLocalControl() {
        return !paused && divider == INITIAL_DIVIDER && sweepPoints == INITIAL_POINTS;
    }

    @Override
    public void powerOff() {
        paused = false;
        divider = INITIAL_DIVIDER;
        sweepPoints = INITIAL_POINTS;
    }
}
