package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.transport.Transport;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** A transport that only receives, from a source whose own blocking read has no timeout. */
abstract class ReceiveOnlyTransport implements Transport {
    private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

    /** Reads what has arrived, without waiting. */
    abstract int readAvailable(byte[] into) throws IOException;

    @Override
    public final int read(byte[] into) throws IOException {
        long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(READ_STEP_MS);
        int count = readAvailable(into);
        while (count == 0
                && System.nanoTime() - end < 0
                && !Thread.currentThread().isInterrupted()) {
            LockSupport.parkNanos(POLL_NANOS);
            count = readAvailable(into);
        }
        return count;
    }

    @Override
    public final void write(byte[] bytes) throws IOException {
        throw new IOException("a recording takes no commands");
    }
}
