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
 * An open serial port, with workarounds for jSerialComm. An unplugged port still reports that it is open, but reads
 * return -1 and writes return 0. Except on Windows, a write has no timeout and blocks while the device is hung, so
 * writes run on a separate thread.
 */
final class SerialTransport implements Transport {
    static final String STUCK_MESSAGE = "the device takes no more bytes: turn it off and on again";

    private static final Duration WRITE_TIMEOUT = Duration.ofSeconds(1);

    /**
     * The ports whose writer thread is still blocked. They are not reopened, so that blocked threads cannot accumulate.
     */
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

    /**
     * Runs an operation on the writer thread, and returns whether it succeeded within the timeout. The wait ignores
     * interrupts, because the closing commands must still be sent at shutdown.
     */
    private boolean runOnWriterThread(Supplier<Boolean> step) {
        // With supplyAsync, a step that timed out in the queue would never run.
        CompletableFuture<Boolean> result = new CompletableFuture<>();
        writer.execute(() -> result.complete(step.get()));
        Boolean done = result.completeOnTimeout(null, WRITE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                .join();
        stuck |= done == null;
        return done != null && done;
    }

    /** Closes the port on the writer thread, because closing waits for unsent bytes and so can block too. */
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
