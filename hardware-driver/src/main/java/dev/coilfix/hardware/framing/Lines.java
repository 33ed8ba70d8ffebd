package dev.coilfix.hardware.framing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.coilfix.hardware.transport.DeviceException;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * A client for line-based text protocols such as SCPI, in which each command and reply is one line and commands are not
 * echoed.
 */
public final class Lines {
    private static final int MAX_LINE_BYTES = 32 << 10;

    private final Wire wire;
    private final String lineEnd;

    public Lines(Wire wire, String lineEnd) {
        this.wire = wire;
        this.lineEnd = lineEnd;
    }

    public void send(String... commands) throws DeviceException {
        wire.send(String.join(lineEnd, commands) + lineEnd);
    }

    /** Returns the next line that is not blank. */
    public String next() throws IOException {
        String line;
        do {
            line = wire.upTo("\n", MAX_LINE_BYTES).strip();
        } while (line.isEmpty());
        return line;
    }

    public String ask(String query) throws IOException {
        send(query);
        return next();
    }

    public double askNumber(String query) throws IOException {
        send(query);
        return nextNumber();
    }

    public double nextNumber() throws IOException {
        String line = next();
        return Decimals.parse(line).orElseThrow(() -> wire.garbled("a number", line));
    }

    /**
     * Reads an IEEE 488.2 definite-length block of an expected size. It reads by length, because the binary data may
     * contain line ends.
     */
    public ByteBuffer nextBlock(int length) throws IOException {
        wire.expect("#");
        int digits = wire.next() - '0';
        String stated = digits < 1 || digits > 9
                ? ""
                : ISO_8859_1.decode(wire.next(digits)).toString();
        if (!stated.matches("0*" + length)) {
            throw wire.garbled("a block of " + length + " bytes", stated);
        }
        ByteBuffer block = wire.next(length);
        wire.expect("\n");
        return block;
    }
}
