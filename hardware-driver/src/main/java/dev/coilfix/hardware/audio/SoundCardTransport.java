package dev.coilfix.hardware.audio;

import java.nio.ByteBuffer;
import javax.sound.sampled.TargetDataLine;

/** Records from an open line, and converts the card's own encoding and channel count to those that were asked for. */
final class SoundCardTransport extends ReceiveOnlyTransport {
    private final TargetDataLine line;
    private final PcmFormat recorded;
    private final PcmFormat delivered;
    private final Runnable stopPlaying;

    SoundCardTransport(TargetDataLine line, PcmFormat delivered, Runnable stopPlaying) {
        this.line = line;
        this.delivered = delivered;
        this.stopPlaying = stopPlaying;
        recorded = PcmFormat.of(line.getFormat());
        line.start();
    }

    @Override
    int readAvailable(byte[] into) {
        int samples = Math.min(line.available() / recorded.bytesFor(1), into.length / delivered.bytesFor(1));
        if (samples <= 0) {
            return 0;
        }
        byte[] bytes = new byte[recorded.bytesFor(samples)];
        ByteBuffer from = ByteBuffer.wrap(bytes, 0, line.read(bytes, 0, bytes.length)), to = ByteBuffer.wrap(into);
        while (from.hasRemaining()) {
            for (int channel = 0; channel < recorded.channels(); channel++) {
                double sample = recorded.encoding().read(from);
                if (channel < delivered.channels()) {
                    delivered.encoding().write(sample, to);
                }
            }
        }
        return to.position();
    }

    @Override
    public void close() {
        stopPlaying.run();
        line.close();
    }
}
