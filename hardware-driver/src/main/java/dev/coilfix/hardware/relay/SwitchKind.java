package dev.coilfix.hardware.relay;

import dev.coilfix.hardware.framing.Wire;
import java.io.IOException;
import java.util.OptionalInt;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;

/**
 * The RF switches and relay boards that a config file can declare, each with its driver, its contacts and its
 * connection. Sets of contacts are bit masks, as in {@link Switch}.
 */
@SuppressWarnings("ImmutableEnumChecker") // The functions have no state.
public enum SwitchKind {
    /** The Mini-Circuits RC-2SP4T. */
    MINI_CIRCUITS(
            "mini-circuits",
            (wire, wired) -> new MiniCircuitsSwitchDriver(wire),
            ContactLayout.TWO_SELECTORS_OF_FOUR,
            Connection.tcp(23),
            Feedback.REPORTS_STATE),
    NUMATO(
            "numato",
            NumatoRelayDriver::new,
            ContactLayout.relaysNumbered(0, 31),
            Connection.serial(115_200),
            Feedback.REPORTS_STATE),
    LCUS(
            "lcus",
            LcusRelayDriver::new,
            ContactLayout.relaysNumbered(1, 8),
            Connection.serial(9600),
            Feedback.NEVER_REPLIES);

    /** The maximum number of contacts on one board. */
    public final int mostContacts;

    /** The default baud rate on a serial port. */
    public final int usualBaud;

    private final String spelling;
    private final DriverFactory driverFactory;
    private final ContactLayout layout;
    private final OptionalInt tcpPort;
    private final Feedback feedback;

    /** Creates a driver, given the contacts that the wiring uses. */
    private interface DriverFactory {
        Switch connect(Wire wire, int wired) throws IOException;
    }

    /** How many contacts a board has, what its maker calls them, and which may be closed at the same time. */
    private record ContactLayout(int count, IntFunction<String> nameOf, IntPredicate canCloseTogether) {
        /** Selectors A and B, each of which closes at most one of its four contacts. */
        static final ContactLayout TWO_SELECTORS_OF_FOUR = new ContactLayout(
                8,
                contact -> (contact < 4 ? "A" : "B") + (contact % 4 + 1),
                contacts -> Integer.bitCount(contacts & 0x0F) <= 1 && Integer.bitCount(contacts & 0xF0) <= 1);

        /** Returns the layout of independent relays, which can be closed in any combination. */
        static ContactLayout relaysNumbered(int first, int last) {
            return new ContactLayout(last - first + 1, contact -> String.valueOf(first + contact), contacts -> true);
        }
    }

    /** How a board is reached by default. */
    private record Connection(OptionalInt tcpPort, int baud) {
        static Connection serial(int baud) {
            return new Connection(OptionalInt.empty(), baud);
        }

        /** The baud rate applies only if a config file puts the board on a serial port. */
        static Connection tcp(int port) {
            return new Connection(OptionalInt.of(port), 115_200);
        }
    }

    /** Whether the driver can read back the state of the contacts. */
    private enum Feedback {
        REPORTS_STATE,
        NEVER_REPLIES
    }

    SwitchKind(
            String spelling,
            DriverFactory driverFactory,
            ContactLayout layout,
            Connection connection,
            Feedback feedback) {
        this.spelling = spelling;
        this.driverFactory = driverFactory;
        this.layout = layout;
        this.feedback = feedback;
        mostContacts = layout.count();
        usualBaud = connection.baud();
        tcpPort = connection.tcpPort();
    }

    /**
     * Connects to the board, opens its contacts and returns its driver.
     *
     * @param wired the contacts that the wiring uses
     */
    public Switch setUp(Wire wire, int wired) throws IOException {
        Switch board = driverFactory.connect(wire, wired);
        board.set(0);
        board.repeat();
        return board;
    }

    /** Returns the maker's name for a contact, given its index from 0. */
    public String nameOf(int contact) {
        return layout.nameOf().apply(contact);
    }

    /** Returns whether the board can have all these contacts closed at the same time. */
    public boolean canCloseTogether(int contacts) {
        return layout.canCloseTogether().test(contacts);
    }

    /** Returns whether the board replies, so that the driver can verify that a command took effect. */
    public boolean answers() {
        return feedback == Feedback.REPORTS_STATE;
    }

    /** Returns the board's default TCP port, or nothing for a serial board. */
    public OptionalInt tcpPort() {
        return tcpPort;
    }

    @Override
    public String toString() {
        return spelling;
    }
}
