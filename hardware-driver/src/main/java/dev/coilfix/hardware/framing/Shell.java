package dev.coilfix.hardware.framing;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A client for an instrument's interactive command shell, which echoes each command and ends each reply with a prompt.
 * NanoVNAs and Numato relay boards have such a shell.
 */
public final class Shell {
    private static final int MAX_REPLY_BYTES = 32 << 10;

    private final Wire wire;
    private final String prompt;

    private Shell(Wire wire, String prompt) {
        this.wire = wire;
        this.prompt = prompt;
    }

    /**
     * Synchronises with a shell. A start-up banner or a late reply to an earlier connection may also end in a prompt,
     * so this sends a random word and discards everything up to the prompt after its echo.
     */
    public static Shell join(Wire wire, String prompt) throws IOException {
        String word = "sync" + Integer.toHexString(ThreadLocalRandom.current().nextInt());
        wire.send("\r" + word + "\r");
        wire.skipPast(word);
        wire.skipPast(prompt);
        return new Shell(wire, prompt);
    }

    /** Runs a command, and returns the lines of its reply. */
    public List<String> run(String command) throws IOException {
        begin(command, Duration.ZERO);
        return rest().lines().filter(line -> !line.isEmpty()).toList();
    }

    /**
     * Sends a command and consumes its echo, but not the line end after it. The reply's deadline is extended by the
     * processing time.
     */
    public void begin(String command, Duration processingTime) throws IOException {
        wire.send(command + "\r");
        wire.allow(processingTime);
        wire.expect(command);
    }

    /** Returns the rest of the reply, up to the next prompt. */
    public String rest() throws IOException {
        return wire.upTo(prompt, MAX_REPLY_BYTES);
    }
}
