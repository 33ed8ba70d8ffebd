package dev.coilfix.hardware.relay;

import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.Pause;
import java.io.IOException;
import java.time.Duration;

/** The driver for an LCUS relay board, which switches one relay per command and never replies. */
final class LcusRelayDriver implements Switch {
    /**
     * The wait after each command. Sending one takes 4.2 ms at 9600 baud, and a write returns before the bytes are
     * sent.
     */
    private static final Duration COMMAND_TIME = Duration.ofMillis(10);

    private final Wire wire;
    private final int wired;
    private int closed;

    LcusRelayDriver(Wire wire, int wired) {
        this.wire = wire;
        this.wired = wired;
        wire.onClose(() -> command(wired, false));
    }

    @Override
    public void set(int contacts) throws IOException {
        command(closed & ~contacts, false);
        command(contacts & ~closed, true);
        closed = contacts;
    }

    @Override
    public void repeat() throws IOException {
        command(wired & ~closed, false);
        command(closed, true);
    }

    private void command(int relays, boolean on) throws IOException {
        for (int left = relays; left != 0; left &= left - 1) {
            int number = Integer.numberOfTrailingZeros(left) + 1, state = on ? 1 : 0;
            wire.send(new byte[] {(byte) 0xA0, (byte) number, (byte) state, (byte) (0xA0 + number + state)});
            Pause.uninterrupted(COMMAND_TIME);
        }
    }

    /**
     * Does nothing, because the status query differs between boards and many ignore it. The scanner verifies these
     * boards from the readings.
     */
    @Override
    public void confirm() {}
}
