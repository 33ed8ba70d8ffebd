package dev.coilfix.hardware.relay;

import dev.coilfix.hardware.framing.Wire;
import java.io.IOException;
import java.util.OptionalInt;

/** The switches that can be declared. */
public enum SwitchKind {
    /** The RC-2SP4T: two selectors, A and B, of four contacts each. */
    MINI_CIRCUITS("mini-circuits", 8, 115200),
    NUMATO("numato", 32, 115200),
    LCUS("lcus", 8, 9600);

    private final String spelling;
    public final int mostContacts;
    public final int usualBaud;

    SwitchKind(String spelling, int mostContacts, int usualBaud) {
        this.spelling = spelling;
        this.mostContacts = mostContacts;
        this.usualBaud = usualBaud;
    }

    /** Connects, and opens the contacts. It takes those that the wiring uses. */
    public Switch setUp(Wire wire, int wired) throws IOException {
        Switch board = switch (this) {
            case MINI_CIRCUITS -> new MiniCircuits(wire);
            case NUMATO -> new Numato(wire, wired);
            case LCUS -> new Lcus(wire, wired);
        };
        board.set(0);
        board.repeat();
        return board;
    }

    /** Returns a contact's name as its maker prints it. */
    public String nameOf(int contact) {
        return switch (this) {
            case MINI_CIRCUITS -> (contact < 4 ? "A" : "B") + (contact % 4 + 1);
            case NUMATO -> String.valueOf(contact);
            case LCUS -> String.valueOf(contact + 1);
        };
    }

    public boolean canCloseTogether(int contacts) {
        return this != MINI_CIRCUITS
                || (Integer.bitCount(contacts & 0x0F) <= 1 && Integer.bitCount(contacts & 0xF0) <= 1);
    }

    /** Says whether the board tells that it has obeyed. */
    public boolean answers() {
        return this != LCUS;
    }

    /** Returns the port that it listens on, or nothing for a serial board. */
    public OptionalInt tcpPort() {
        return this == MINI_CIRCUITS ? OptionalInt.of(23) : OptionalInt.empty();
    }

    @Override
    public String toString() {
        return spelling;
    }
}
