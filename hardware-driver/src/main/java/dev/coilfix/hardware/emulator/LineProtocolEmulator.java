package dev.coilfix.hardware.emulator;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.coilfix.hardware.emulator.outlet.Emulator;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/** The base class for emulators of instruments that take commands as lines of text. */
abstract class LineProtocolEmulator implements Emulator {
    private final char lineEnd;
    private final boolean echoes;
    private final int maxLineLength;

    /**
     * Control characters other than the line end are discarded, and so are characters beyond the maximum line length.
     */
    LineProtocolEmulator(char lineEnd, boolean echoes, int maxLineLength) {
        this.lineEnd = lineEnd;
        this.echoes = echoes;
        this.maxLineLength = maxLineLength;
    }

    /** Returns the banner to send when a connection opens. */
    String greeting() {
        return "";
    }

    /** Runs a command and returns its whole reply, in which each character stands for one byte. */
    abstract String answer(String line) throws IOException;

    @Override
    public void serve(DataInputStream in, OutputStream out) throws IOException {
        send(greeting(), out);
        StringBuilder line = new StringBuilder();
        for (int next = in.read(); next >= 0; next = in.read()) {
            if (next == lineEnd) {
                send(echoes ? line.toString() : "", out);
                send(answer(line.toString()), out);
                line.setLength(0);
            } else if (next >= ' ' && line.length() < maxLineLength) {
                line.append((char) next);
            }
        }
    }

    private static void send(String text, OutputStream out) throws IOException {
        if (!text.isEmpty()) {
            out.write(text.getBytes(ISO_8859_1));
        }
    }

    static String bytesOf(ByteBuffer filled) {
        return ISO_8859_1.decode(filled.flip()).toString();
    }
}
