package dev.coilfix.hardware.scan;

import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.relay.Switch;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * The configuration of a two-port analyser that reads S21, with switches that connect one pair of subcoils at a time.
 *
 * @param settling how long to wait between moving a switch and reading
 * @param expectsCoils false when leakage is being recorded, in which case identical entries are not a fault
 */
public record SwitchedPlan(
        AnalyserPlan analyser,
        List<Board> boards,
        Wiring<Route> wiring,
        Duration settling,
        Correction correction,
        boolean expectsCoils)
        implements Plan {
    /** The default settling time. */
    public static final Duration USUAL_SETTLING = Duration.ofMillis(20);

    /** The model and address of one switch or relay board. */
    public record Board(SwitchKind kind, Endpoint endpoint) {}

    @Override
    public Endpoint endpoint() {
        return analyser.endpoint();
    }

    /**
     * Sets up every switch before it reports a failure, so that each one's contacts are opened even if the analyser or
     * another switch is missing.
     */
    @Override
    public Scanner connect(Wires wires, double frequencyHz, Tally tally) throws IOException {
        correction.checkFrequency(frequencyHz);
        Route wired = Stream.of(wiring.transmit(), wiring.receive())
                .flatMap(side -> side.values().stream().flatMap(List::stream))
                .reduce(Objects.requireNonNullElse(correction.throughRoute(), Route.OPEN), Route::and);
        List<Switch> switches = new ArrayList<>();
        DeviceException firstFailure = null;
        for (int i = 0; i < boards.size(); i++) {
            try {
                switches.add(boards.get(i).kind.setUp(wires.open(boards.get(i).endpoint), wired.on(i)));
            } catch (DeviceException e) {
                firstFailure = firstFailure == null ? e : firstFailure;
            }
        }
        if (firstFailure != null) {
            throw firstFailure;
        }
        SweepAverager averager = analyser.connect(wires, frequencyHz, List.of(Trace.S21));
        return new SwitchedScanner(this, new SwitchSequencer(switches, settling, tally), averager, tally);
    }
}
