package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/** Emulates the SCPI server of the LibreVNA's desktop program. It accepts only the short forms of the commands. */
final class LibreVnaEmulator extends LineProtocolEmulator implements FrontPanelState {
    private static final double MIN_FREQUENCY_HZ = 100e3;

    private final Fixture fixture;
    private final boolean beforeVersion16;
    private final Map<String, String> settings = new ConcurrentHashMap<>();
    private final Map<String, String> parameterOfTrace = new ConcurrentHashMap<>();

    /** The program accepts a name twice. Commands then reach only the first trace of that name. */
    private final List<String> traceNames = new CopyOnWriteArrayList<>();

    private List<Complex> s21 = List.of();

    /** A triggered sweep is computed only when a client waits for it. Until then, traces hold the previous sweep. */
    private boolean sweepDue;

    /** The program stops a single sweep only when one more point arrives. This is that point's time. */
    private long overrunEndNanos = System.nanoTime();

    private volatile boolean continuous;

    LibreVnaEmulator(Fixture fixture, Set<Quirk> quirks) {
        super('\n', false, 1000);
        this.fixture = fixture;
        beforeVersion16 = quirks.contains(Quirk.EARLY_VERSION);
        powerOff();
    }

    @Override
    public void powerOff() {
        settings.putAll(Map.of(
                "DEV:CONN",
                "Not connected",
                "DEV:MODE",
                "VNA",
                "VNA:SWEEP",
                "FREQUENCY",
                "VNA:FREQ:START",
                "1000000",
                "VNA:FREQ:STOP",
                "6000000000",
                "VNA:ACQ:POINTS",
                "501",
                "VNA:ACQ:IFBW",
                "1000",
                "VNA:ACQ:AVG",
                "1",
                "VNA:ACQ:SINGLE",
                "FALSE",
                "VNA:STIM:LVL",
                "-10"));
        continuous = true;
        traceNames.clear();
        traceNames.add("S21");
        parameterOfTrace.clear();
        // The user has redefined the trace named S21, so a driver that relies on that name reads the wrong data.
        parameterOfTrace.put("S21", "S11");
    }

    @Override
    String answer(String line) throws IOException {
        List<String> words = List.of((line.strip().toUpperCase(Locale.ROOT) + "  ").split(" ", -1));
        String command = words.get(0);
        if (command.endsWith("?")) {
            return query(command, words.get(1)).map(reply -> reply + "\n").orElse(beforeVersion16 ? "ERROR\n" : "");
        }
        boolean done = set(command, words.get(1), words.get(2));
        return !beforeVersion16 ? "" : done ? "\n" : "ERROR\n";
    }

    private Optional<String> query(String query, String trace) throws IOException {
        return switch (query) {
            case "*IDN?" ->
                Optional.of(
                        "LibreVNA,LibreVNA-GUI," + settings.get("DEV:CONN") + (beforeVersion16 ? ",1.5.1" : ",1.6.2"));
            case "VNA:TRAC:LIST?" -> Optional.of(String.join(",", traceNames));
            case "*OPC?" -> beforeVersion16 ? Optional.empty() : finishSweep("1");
            case "VNA:ACQ:FIN?" -> sweepDue ? finishSweep("FALSE") : Optional.of("TRUE");
            case "VNA:TRAC:PARAM?" -> Optional.ofNullable(parameterOfTrace.get(trace));
            case "VNA:TRAC:DATA?" ->
                Optional.ofNullable(parameterOfTrace.get(trace)).map(this::data);
            default -> Optional.ofNullable(settings.get(query.substring(0, query.length() - 1)));
        };
    }

    private Optional<String> finishSweep(String reply) throws IOException {
        if (sweepDue) {
            s21 = fixture.sweep(
                    Trace.S21,
                    number("VNA:FREQ:START"),
                    number("VNA:FREQ:STOP"),
                    (int) number("VNA:ACQ:POINTS"),
                    number("VNA:ACQ:IFBW"));
            overrunEndNanos = System.nanoTime() + (long) (1e9 / number("VNA:ACQ:IFBW"));
        }
        sweepDue = false;
        return Optional.of(reply);
    }

    /** Formats a trace. In a zero-span sweep, the first number of each point is a time, not a frequency. */
    private String data(String parameter) {
        return s21.isEmpty()
                ? "EMPTY"
                : IntStream.range(0, s21.size())
                        .mapToObj(i -> {
                            Complex value = parameter.equals("S21") ? s21.get(i) : Complex.ONE;
                            return String.format(
                                    Locale.ROOT,
                                    "[%.6g,%.6g,%.6g]",
                                    i / number("VNA:ACQ:IFBW"),
                                    value.getReal(),
                                    value.getImaginary());
                        })
                        .collect(Collectors.joining(","));
    }

    private double number(String setting) {
        return Decimals.parse(settings.getOrDefault(setting, "")).orElse(1);
    }

    private boolean set(String command, String first, String second) {
        double value = Decimals.parse(first).orElse(0);
        return switch (command) {
            case "VNA:ACQ:SINGLE" -> {
                setSingle(first);
                yield true;
            }
            case "VNA:ACQ:RUN", "VNA:ACQ:STOP" -> {
                setRunning(command.endsWith("RUN"));
                yield true;
            }
            case "VNA:TRAC:NEW" -> {
                parameterOfTrace.putIfAbsent(first, "S11");
                yield traceNames.add(first);
            }
            case "VNA:TRAC:DEL" ->
                !beforeVersion16 && traceNames.remove(first) && parameterOfTrace.remove(first) != null;
            case "VNA:TRAC:RESUME", "VNA:TRAC:TYPE" -> traceNames.contains(first);
            case "VNA:TRAC:PARAM" -> parameterOfTrace.replace(first, second) != null;
            case "DEV:CONN" -> settings.replace(command, "2051347A4E43") != null;
            case "VNA:FREQ:START", "VNA:FREQ:STOP" ->
                settings.replace(command, Decimals.plain(Math.max(MIN_FREQUENCY_HZ, value))) != null;
            case "VNA:ACQ:POINTS" ->
                settings.replace(command, Decimals.plain(Math.max(2, Math.min(4501, value)))) != null;
            default -> settings.replace(command, first) != null;
        };
    }

    /** From version 1.6.2, a trigger is ignored while a single sweep runs. Leaving single mode starts no sweep. */
    private void setSingle(String value) {
        boolean running = sweepDue || System.nanoTime() - overrunEndNanos < 0;
        boolean wasSingle = "TRUE".equals(settings.put("VNA:ACQ:SINGLE", value));
        if (value.equals("TRUE") && (beforeVersion16 || !wasSingle || !running)) {
            setRunning(true);
        }
    }

    private void setRunning(boolean running) {
        sweepDue = running;
        continuous = running && "FALSE".equals(settings.get("VNA:ACQ:SINGLE"));
        overrunEndNanos = System.nanoTime();
    }

    /** An early version has no command to delete a trace, so one of the driver's may remain. */
    @Override
    public boolean isUnderLocalControl() {
        return continuous && traceNames.contains("S21") && traceNames.size() <= (beforeVersion16 ? 2 : 1);
    }
}
