package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/**
 * Emulates a Keysight PNA or a Rohde &amp; Schwarz ZNB. It accepts only the chosen maker's SCPI commands, in their
 * short forms.
 */
final class BenchAnalyserEmulator extends LineProtocolEmulator implements FrontPanelState {
    private static final double MIN_FREQUENCY_HZ = 9e3;
    private static final double NO_DATA = 9.91e37;
    private static final Pattern PARAMETER = Pattern.compile("S(?:(\\d)(\\d)|(\\d\\d?)_(\\d\\d?)|(\\d\\d)(\\d\\d))");

    private final boolean keysight;
    private final Fixture fixture;
    private final Map<String, String> settings = new ConcurrentHashMap<>();
    private final Map<String, Trace> traces = new ConcurrentHashMap<>();
    private final Map<Trace, List<Complex>> data = new HashMap<>();
    private final Deque<String> errors = new ArrayDeque<>();
    private String selected = "";
    private volatile boolean sweepsFreely = true;
    private volatile boolean locked;
    private boolean sweepDue;

    BenchAnalyserEmulator(boolean keysight, Fixture fixture) {
        super('\n', false, 1000);
        this.keysight = keysight;
        this.fixture = fixture;
        powerOff();
    }

    @Override
    public void powerOff() {
        settings.putAll(Map.of(
                "SENS1:FREQ:STAR",
                "1E7",
                "SENS1:FREQ:STOP",
                "4E9",
                "SENS1:SWE:POIN",
                "201",
                "SENS1:BWID",
                "1E4",
                "SENS1:SWE:TYPE",
                "LIN",
                "SENS1:AVER",
                "ON",
                "SOUR1:POW",
                "-10",
                "FORM",
                "ASC,0",
                "FORM:BORD",
                "NORM"));
        settings.put(keysight ? "TRIG:SOUR" : "SENS1:SWE:COUN", keysight ? "IMM" : "1");
        traces.clear();
        sweepsFreely = true;
        locked = false;
    }

    @Override
    String answer(String line) throws IOException {
        StringBuilder reply = new StringBuilder();
        for (String command : line.strip().toUpperCase(Locale.ROOT).split(";:", -1)) {
            String[] parts = (command + " ").split(" ", 2);
            // Any command locks a Rohde & Schwarz analyser's screen, until it receives @LOC.
            locked = !keysight && !parts[0].equals("@LOC");
            if (parts[0].endsWith("?")) {
                query(parts[0])
                        .ifPresentOrElse(
                                text -> reply.append(text).append('\n'), () -> queueError("-113,\"Undefined header\""));
            } else {
                set(parts[0], parts[1].strip());
            }
        }
        return reply.toString();
    }

    private Optional<String> query(String query) throws IOException {
        if (query.equals(keysight ? "SYST:CAP:HARD:PORT:COUN?" : "INST:PORT:COUN?")) {
            return Optional.of(signed(fixture.ports()));
        }
        return switch (query) {
            case "*IDN?" ->
                Optional.of(
                        keysight
                                ? "Keysight Technologies,M9804A,MY00000000,A.15.00"
                                : "Rohde-Schwarz,ZNBT8,1318700624,3.45");
            case "*OPC?" -> {
                finishSweep();
                yield Optional.of(signed(1));
            }
            case "SYST:ERR?" -> Optional.of(errors.isEmpty() ? signed(0) + ",\"No error\"" : errors.removeFirst());
            case "SENS1:AVER?" -> Optional.of("ON".equals(settings.get("SENS1:AVER")) ? "1" : "0");
            case "SENS1:FREQ:STAR?", "SENS1:FREQ:STOP?" ->
                Optional.of(
                        String.format(Locale.ROOT, keysight ? "%+.11E" : "%.0f", frequency(query.replace("?", ""))));
            case "CALC1:DATA?" -> Optional.ofNullable(traces.get(selected)).map(this::formatTrace);
            default -> Optional.empty();
        };
    }

    private String signed(int number) {
        return (keysight ? "+" : "") + number;
    }

    private void set(String command, String argument) {
        String[] parts = (argument.replace("'", "") + ",").split(",", -1);
        if (command.equals(keysight ? "CALC1:PAR:EXT" : "CALC1:PAR:SDEF")) {
            define(parts[0], parts[1]);
        } else if (command.equals("CALC1:PAR:SEL") || command.equals("CALC1:PAR:DEL")) {
            if (!traces.containsKey(parts[0])) {
                queueError("-224,\"Illegal parameter value\"");
            } else if (command.endsWith("SEL")) {
                selected = parts[0];
            } else {
                traces.remove(parts[0]);
            }
        } else if (command.equals(keysight ? "SENS1:SWE:MODE" : "INIT1:CONT")) {
            sweepsFreely = argument.equals("CONT") || argument.equals("ON");
            sweepDue = argument.equals("SING");
        } else if (!keysight && command.equals("INIT1:IMM")) {
            sweepDue = true;
        } else if (command.equals("*CLS")) {
            errors.clear();
        } else if (settings.replace(command, argument) == null && (keysight || !command.equals("@LOC"))) {
            queueError("-113,\"Undefined header\"");
        }
    }

    private void define(String name, String parameter) {
        Matcher form = PARAMETER.matcher(parameter);
        List<Integer> ports = !form.matches() || form.group(keysight ? 5 : 3) != null
                ? List.of()
                : IntStream.rangeClosed(1, 6)
                        .mapToObj(form::group)
                        .filter(Objects::nonNull)
                        .map(Integer::valueOf)
                        .toList();
        if (ports.isEmpty()
                || Collections.min(ports) < 1
                || Collections.max(ports) > fixture.ports()
                || traces.size() > 1000) {
            queueError("-224,\"Illegal parameter value\"");
        } else if (traces.putIfAbsent(name, new Trace(ports.get(0), ports.get(1))) != null) {
            queueError("+104,\"Duplicate measurement name\"");
        }
    }

    private void queueError(String error) {
        if (errors.size() < 100) {
            errors.add(error);
        }
    }

    /** All ports receive at once, so only the first trace of each driving port takes time. */
    private void finishSweep() throws IOException {
        Map<Integer, Long> startNanosByPort = new HashMap<>();
        for (Trace trace : sweepDue ? traces.values() : List.<Trace>of()) {
            double startHz = frequency("SENS1:FREQ:STAR"), stopHz = frequency("SENS1:FREQ:STOP");
            Long begun = startNanosByPort.putIfAbsent(trace.drivingPort(), System.nanoTime());
            data.put(
                    trace,
                    begun == null
                            ? fixture.sweep(trace, startHz, stopHz, points(), number("SENS1:BWID"))
                            : fixture.readSweep(trace, startHz, stopHz, points(), number("SENS1:BWID"), begun));
        }
        sweepDue = false;
    }

    private String formatTrace(Trace trace) {
        double[] parts =
                data.getOrDefault(trace, Collections.nCopies(points(), Complex.ofCartesian(NO_DATA, NO_DATA))).stream()
                        .flatMapToDouble(value -> DoubleStream.of(value.getReal(), value.getImaginary()))
                        .toArray();
        if (!"REAL,64".equals(settings.get("FORM"))) {
            return Arrays.stream(parts)
                    .mapToObj(part -> String.format(Locale.ROOT, "%+.11E", part))
                    .collect(Collectors.joining(","));
        }
        ByteBuffer block = ByteBuffer.allocate(parts.length * Double.BYTES)
                .order("SWAP".equals(settings.get("FORM:BORD")) ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
        Arrays.stream(parts).forEach(block::putDouble);
        String length = String.format(Locale.ROOT, keysight ? "%06d" : "%d", block.capacity());
        return "#" + length.length() + length + bytesOf(block);
    }

    private int points() {
        return (int) Math.max(1, Math.min(20_001, number("SENS1:SWE:POIN")));
    }

    /** Returns a frequency setting, silently clamped to the minimum as on a real analyser. */
    private double frequency(String setting) {
        return Math.max(MIN_FREQUENCY_HZ, number(setting));
    }

    private double number(String setting) {
        return Decimals.parse(settings.getOrDefault(setting, "")).orElse(1);
    }

    @Override
    public boolean isUnderLocalControl() {
        return sweepsFreely && !locked && traces.isEmpty();
    }
}
