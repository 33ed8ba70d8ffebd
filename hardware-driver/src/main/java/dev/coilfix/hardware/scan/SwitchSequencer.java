package dev.coilfix.hardware.scan;

import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.relay.Switch;
import dev.coilfix.hardware.transport.Pause;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Moves all of a device's switches from one route to the next, and waits for the contacts to settle. */
final class SwitchSequencer {
    private final List<Switch> switches;
    private final Duration settling;
    private final Tally tally;
    private Route closed = Route.OPEN;
    private long settledAtNanos;

    SwitchSequencer(List<Switch> switches, Duration settling, Tally tally) {
        this.switches = switches;
        this.settling = settling;
        this.tally = tally;
        restartSettlingTime();
    }

    /**
     * Selects a route and waits for the settling time. The sequence is break-before-make across all switches, so two
     * subcoils are never connected to each other.
     */
    void select(Route route) throws IOException {
        for (int board = 0; board < switches.size(); board++) {
            move(board, closed.on(board), closed.on(board) & route.on(board));
        }
        for (int board = 0; board < switches.size(); board++) {
            move(board, closed.on(board) & route.on(board), route.on(board));
        }
        closed = route;
        Pause.until(settledAtNanos);
    }

    private void move(int board, int from, int to) throws IOException {
        if (from != to) {
            switches.get(board).set(to);
            tally.add(Tally.Count.SWITCH_OPERATIONS, Integer.bitCount(to & ~from));
            restartSettlingTime();
        }
    }

    void resendState() throws IOException {
        for (Switch board : switches) {
            board.repeat();
        }
        restartSettlingTime();
    }

    private void restartSettlingTime() {
        settledAtNanos = System.nanoTime() + settling.toNanos();
    }

    void confirm() throws IOException {
        for (Switch board : switches) {
            board.confirm();
        }
    }
}
