package dev.coilfix.hardware.framing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.transport.Transport;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;

/**
 * A buffered request-and-reply connection to one instrument or switch, through which drivers do all their I/O. Each
 * request starts a deadline for its reply, and every error message names the endpoint. {@link Wires} opens and closes
 * it.
 */
public final class Wire {
    private static final int MAX_QUOTE_LENGTH = 60;
    private static final Duration DRAIN_TIMEOUT = Duration.ofMillis(500);

    private final String name;
    private final Transport transport;
    private final Duration replyTimeout;
    private final byte[] buffer = new byte[4096];
    private int position;
    private int limit;
    private long deadline;
    private boolean overdue;
    private boolean receivedSinceRequest;
    private Farewell farewell = () -> {};

    /**
     * The commands to send just before the connection closes, such as opening all relays or returning an analyser to
     * front-panel control. They must not wait for a reply.
     */
    public interface Farewell {
        void send() throws IOException;
    }

    Wire(String name, Transport transport, Duration replyTimeout) {
        this.name = name;
        this.transport = transport;
        this.replyTimeout = replyTimeout;
    }

    public void send(String text) throws DeviceException {
        send(text.getBytes(ISO_8859_1));
    }

    public void send(byte[] bytes) throws DeviceException {
        try {
            transport.write(bytes);
        } catch (DeviceException e) {
            throw fault(e.fault(), String.valueOf(e.getMessage()));
        } catch (IOException e) {
            throw connectionLost();
        }
        receivedSinceRequest = false;
        allow(Duration.ZERO);
    }

    /**
     * Restarts the reply deadline, at the reply timeout plus the time that the instrument needs to process the request.
     */
    public void allow(Duration processingTime) {
        deadline = System.nanoTime() + replyTimeout.plus(processingTime).toNanos();
        overdue = false;
    }

    /** Returns the next byte, from 0 to 255. */
    public int next() throws IOException {
        while (position == limit) {
            Pause.checkInterrupt();
            if (overdue) {
                throw fault(
                        Fault.TIMEOUT,
                        receivedSinceRequest
                                ? "the reply is incomplete or not recognised: check the cable, the declared kind and the baud rate"
                                : "no reply came: check that the device is on, and is of the declared kind");
            }
            // One more read follows the deadline, so that a pause of this process, such as a garbage collection, does
            // not count as a timeout of the instrument.
            overdue = System.nanoTime() - deadline > 0;
            fill();
        }
        return buffer[position++] & 0xFF;
    }

    /** Returns the next bytes as a little-endian buffer. */
    public ByteBuffer next(int count) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(count).order(ByteOrder.LITTLE_ENDIAN);
        while (bytes.hasRemaining()) {
            bytes.put((byte) next());
        }
        return bytes.flip();
    }

    /** Returns the text before a marker, and consumes the marker. */
    public String upTo(String marker, int maxBytes) throws IOException {
        StringBuilder text = new StringBuilder();
        while (text.indexOf(marker, text.length() - marker.length()) < 0) {
            if (text.length() >= maxBytes + marker.length()) {
                throw garbled("the end of a reply", text.toString());
            }
            text.append((char) next());
        }
        return text.substring(0, text.length() - marker.length());
    }

    /** Discards everything up to the end of a marker. */
    public void skipPast(String marker) throws IOException {
        StringBuilder last = new StringBuilder();
        while (!marker.contentEquals(last)) {
            last.append((char) next());
            last.delete(0, Math.max(0, last.length() - marker.length()));
        }
    }

    /** Consumes the given text, and throws if anything else arrives. */
    public void expect(String text) throws IOException {
        for (int i = 0; i < text.length(); i++) {
            char found = (char) next();
            if (found != text.charAt(i)) {
                throw garbled(quote(text), text.substring(0, i) + found + unread());
            }
        }
    }

    /**
     * Discards input until the line is quiet, for at most half a second, and returns the start of what was discarded.
     */
    public String drain() throws DeviceException {
        long end = System.nanoTime() + DRAIN_TIMEOUT.toNanos();
        String first = "";
        do {
            first = first.length() < buffer.length ? first + unread() : first;
            fill();
        } while (limit > 0 && System.nanoTime() - end < 0);
        position = limit;
        return first;
    }

    private String unread() {
        return new String(buffer, position, limit - position, ISO_8859_1);
    }

    private void fill() throws DeviceException {
        position = 0;
        limit = 0;
        try {
            limit = transport.read(buffer);
        } catch (IOException e) {
            throw connectionLost();
        }
        receivedSinceRequest |= limit > 0;
    }

    private DeviceException connectionLost() {
        return fault(Fault.UNREACHABLE, "the connection was lost: the device was unplugged, turned off or taken over");
    }

    /** Returns an exception whose message starts with this connection's endpoint. */
    public DeviceException fault(Fault fault, String cause) {
        return new DeviceException(fault, name + ": " + cause);
    }

    public DeviceException garbled(String expected, String found) {
        return fault(Fault.GARBLED, "a reply is garbled: expected " + expected + ", but got " + quote(found));
    }

    /** Returns text from an instrument in quotes, truncated and safe to print. */
    public static String quote(String text) {
        return "\"" + printable(text, MAX_QUOTE_LENGTH) + "\"";
    }

    /** Truncates text, and replaces line ends and everything else that is not printable ASCII. */
    public static String printable(String text, int maxLength) {
        String start = text.length() > maxLength ? text.substring(0, maxLength) + "..." : text;
        return start.replaceAll("[\r\n]+", " ").replaceAll("[^ -~]", "?");
    }

    /** Sets the commands to send before closing, replacing any that were set before. */
    public void onClose(Farewell farewell) {
        this.farewell = farewell;
    }

    void sendClosingCommands() {
        try {
            farewell.send();
        } catch (IOException gone) {
            // The instrument is unreachable, so there is nothing more to do.
        }
    }

    void close() {
        try (transport) {
            // Closing immediately could discard the closing commands from a serial port's buffer, or reset a socket
            // before the instrument has read them.
            drain();
        } catch (IOException gone) {
            // It is closed either way.
        }
    }
}
