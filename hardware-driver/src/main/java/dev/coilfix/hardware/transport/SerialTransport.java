package dev.coilfix.hardware.transport;

import com.fazecast.jSerialComm.SerialPort;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * An open serial port. One that was unplugged still says that it is open, reads -1 bytes and writes 0. A write has no
 * timeout outside Windows and blocks for as long as the device is hung, so writes go through a thread of their own.
 */
final class SerialTransport implements Transport {
    static final String STUCK_MESSAGE = "the device takes no more bytes: turn it off and on again";

    private static final Duration WRITE_TIMEOUT = Duration.ofSeconds(1);

    /** The ports whose last writer has not come back. They are not opened again, so that such threads cannot pile up. */
    private static final Set<String> CLOSING = ConcurrentHashMap.newKeySet();

    private final SerialPort port;
    private final String path;
    private final ExecutorService writer;
    private boolean stuck;

    SerialTransport(SerialPort port, String path) {
        this.port = port;
        this.path = path;
        writer = Executors.newSingleThreadExecutor(task -> {
            Thread thread = new Thread(task, "write-" + path);
            thread.setDaemon(true);
            return thread;
        });
    }

    static boolean isStuck(String path) {
        return CLOSING.contains(path);
    }

    @Override
    public int read(byte[] into) throws IOException {
        int count = stuck ? -1 : port.readBytes(into, into.length);
        if (count < 0) {
            throw new EOFException();
        }
        return count;
    }

    @Override
    public void write(byte[] bytes) throws IOException {
        if (stuck || !runOnWriterThread(() -> writeAll(bytes))) {
            throw stuck ? new DeviceException(Fault.TIMEOUT, STUCK_MESSAGE) : new EOFException();
        }
    }

    private boolean writeAll(byte[] bytes) {
        for (int sent = 0; sent < bytes.length; ) {
            int count = port.writeBytes(bytes, bytes.length - sent, sent);
            if (count <= 0) {
                return false;
            }
            sent += count;
        }
        return true;
    }

    /** The wait ignores interrupts, since a farewell must go out. */
    private boolean runOnWriterThread(Supplier<Boolean> step) {
        // With supplyAsync, a step that timed out in the queue would never run.
        CompletableFuture<Boolean> result = new CompletableFuture<>();
        writer.execute(() -> result.complete(step.get()));
        Boolean done = result.completeOnTimeout(null, WRITE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                .join();
        stuck |= done == null;
        return done != null && done;
    }

    /** Closing waits for unsent bytes, so it can block too. */
    @Override
    public void close() {
        CLOSING.add(path);
        runOnWriterThread(() -> {
            port.closePort();
            return CLOSING.remove(path);
        });
        writer.shutdown();
    }
}
