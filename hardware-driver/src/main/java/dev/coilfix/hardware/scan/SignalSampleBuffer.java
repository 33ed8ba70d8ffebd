package dev.coilfix.hardware.scan;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.Tally;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * Holds a scan's links and their noise for the device's signal report. They are handed over together, so that a scan
 * that breaks off after a weak link does not pass for a device that reads only noise.
 */
final class SignalSampleBuffer {
    private final List<Sample> samples = new ArrayList<>();

    private record Sample(Link link, Matrix3 noiseSigma) {}

    /**
     * Adds an uncorrected matrix.
     *
     * @param sigmas the standard deviation of each of its entries, row by row
     * @param correction the device's correction, which scales the noise as it does the signal
     */
    void add(Block raw, double[] sigmas, Function<Block, Link> correction) {
        Link link = correction.apply(raw);
        Link shifted =
                correction.apply(Block.of((row, column) -> raw.get(row, column).add(sigmas[3 * row + column])));
        Block noise = Block.of(shifted).minus(Block.of(link));
        samples.add(new Sample(
                link, Matrix3.of((row, column) -> noise.get(row, column).abs())));
    }

    void handTo(Tally tally) {
        samples.forEach(sample -> tally.noteReading(sample.link, sample.noiseSigma));
        samples.clear();
    }
}
