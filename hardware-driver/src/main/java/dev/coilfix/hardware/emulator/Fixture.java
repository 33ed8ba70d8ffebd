package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.vna.Trace;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/**
 * The simulated test fixture at an emulated analyser's ports: the cables, switches and coils that determine its
 * S-parameters. The public {@link SwitchedFixture} implements it, so the API compatibility check covers its name.
 */
interface Fixture {
    int ports();

    /**
     * Returns one noisy reading of an S-parameter at the default IF bandwidth, for the circuit's state at a given
     * {@link System#nanoTime}.
     */
    Complex read(Trace trace, double frequencyHz, long nanos);

    /** Returns one reading with the noise of a given IF bandwidth. */
    default Complex read(Trace trace, double frequencyHz, long nanos, double bandwidthHz) {
        return read(trace, frequencyHz, nanos);
    }

    /** Reads the points of a sweep that begins now, and blocks for as long as a real sweep would take. */
    default List<Complex> sweep(Trace trace, double startHz, double stopHz, int points, double bandwidthHz)
            throws InterruptedIOException {
        long start = System.nanoTime();
        Pause.until(start + points * (long) (1e9 / bandwidthHz));
        return readSweep(trace, startHz, stopHz, points, bandwidthHz, start);
    }

    /** Returns the points of a sweep that began at a given {@link System#nanoTime}, without blocking. */
    default List<Complex> readSweep(
            Trace trace, double startHz, double stopHz, int points, double bandwidthHz, long start) {
        long perPoint = (long) (1e9 / bandwidthHz);
        return IntStream.range(0, points)
                .mapToObj(i -> read(
                        trace,
                        startHz + (stopHz - startHz) * i / Math.max(1, points - 1),
                        start + i * perPoint,
                        bandwidthHz))
                .toList();
    }
}
