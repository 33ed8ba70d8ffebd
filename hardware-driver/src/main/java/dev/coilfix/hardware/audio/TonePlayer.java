package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.scan.Wiring;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import javax.sound.sampled.SourceDataLine;

/**
 * Plays each transmitting subcoil's tone, and their mean on the reference output. It has a thread of its own, so that a
 * slow consumer of frames cannot interrupt the tones. If playing fails, the reference input shows it.
 */
final class TonePlayer {
    private static final int BLOCK_SAMPLES = 1024;

    private final SourceDataLine line;
    private final PcmFormat format;
    private final AudioSettings settings;
    private final List<Double> tonesHz;
    private final double level;
    private final double[] turns;
    private volatile boolean stopped;

    TonePlayer(SourceDataLine line, AudioSettings settings, List<Double> tonesHz, double level) {
        this.line = line;
        this.settings = settings;
        this.tonesHz = tonesHz;
        this.level = level;
        format = PcmFormat.of(line.getFormat());
        turns = new double[tonesHz.size()];
    }

    void start() {
        line.start();
        Thread thread = new Thread(this::play, "audio-tones");
        thread.setDaemon(true);
        thread.start();
    }

    private void play() {
        ByteBuffer block = ByteBuffer.allocate(format.bytesFor(BLOCK_SAMPLES));
        do {
            fill(block.clear());
        } while (!stopped && line.write(block.array(), 0, block.capacity()) == block.capacity());
    }

    private void fill(ByteBuffer block) {
        List<Wiring.Connection<Integer>> subcoils = settings.wiring().transmitConnections();
        double[] outputs = new double[format.channels()];
        while (block.hasRemaining()) {
            Arrays.fill(outputs, 0);
            for (int tone = 0; tone < turns.length; tone++) {
                double sample = level * Math.sin(2 * Math.PI * turns[tone]);
                turns[tone] += tonesHz.get(tone) / format.sampleRateHz();
                turns[tone] -= Math.floor(turns[tone]);
                outputs[subcoils.get(tone).terminal() - 1] = sample;
                if (settings.referenceOutput().isPresent()) {
                    outputs[settings.referenceOutput().getAsInt() - 1] += sample / turns.length;
                }
            }
            for (double sample : outputs) {
                format.encoding().write(sample, block);
            }
        }
    }

    /** Closes the line, which also ends a write that is waiting for room. */
    void stop() {
        stopped = true;
        line.stop();
        line.close();
    }
}
