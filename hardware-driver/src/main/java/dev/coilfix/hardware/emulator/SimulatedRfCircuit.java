package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.hardware.vna.Trace;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/** Whatever is cabled to an analyser's ports. */
interface SimulatedRfCircuit {
    int ports();

    /** Returns one noisy reading of an S-parameter, as things stood at a value of {@link System#nanoTime}. */
    Complex read(Trace trace, double frequencyHz, long nanos);

    /** Reads the points of a sweep that begins now, and takes as long over it as an analyser would. */
    default List<Complex> sweep(Trace trace, double startHz, double stopHz, int points, double bandwidthHz)
            throws InterruptedIOException {
        long start = System.nanoTime(), perPoint = (long) (1e9 / bandwidthHz);
        Pause.until(start + points * perPoint);
        return IntStream.range(0, points)
                .mapToObj(i ->
                        read(trace, startHz + (stopHz - startHz) * i / Math.max(1, points - 1), start + i * perPoint))
                .toList();
    }

    /** Returns the noise of one point, which is such that the usual averaging gives the site's own. */
    static Complex noiseOfOnePoint(Room room) {
        return room.noise().multiply(Math.sqrt(SweepSettings.USUAL.points()));
    }
}
