package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.emulator.outlet.Emulator;
import dev.coilfix.hardware.relay.SwitchKind;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;

/** Emulators of the three kinds of switch. Each controls the contacts of one board in a {@link SwitchedFixture}. */
final class SwitchEmulators {
    private SwitchEmulators() {}

    static Emulator of(SwitchKind kind, SwitchedFixture fixture, int board) {
        BoardContacts contacts = new BoardContacts(fixture, board);
        return switch (kind) {
            case MINI_CIRCUITS -> new MiniCircuitsEmulator(contacts);
            case NUMATO -> new NumatoEmulator(contacts);
            case LCUS -> new LcusEmulator(contacts);
        };
    }

    /** Reads and sets the contacts of one board, as a bit mask. */
    private record BoardContacts(SwitchedFixture fixture, int board) {
        int get() {
            return fixture.closed().on(board);
        }

        void set(int closed) {
            fixture.set(board, closed);
        }
    }

    /** Emulates the Telnet interface of a Mini-Circuits RC-2SP4T. */
    private static final class MiniCircuitsEmulator extends LineProtocolEmulator {
        private final BoardContacts contacts;

        MiniCircuitsEmulator(BoardContacts contacts) {
            super('\n', false, 64);
            this.contacts = contacts;
        }

        @Override
        String greeting() {
            return "\n";
        }

        @Override
        String answer(String line) {
            int asked = line.matches("SETP=\\d{1,3}") ? Integer.parseInt(line.substring(5)) : -1;
            if (asked >= 0 && asked < 256 && SwitchKind.MINI_CIRCUITS.canCloseTogether(asked)) {
                contacts.set(asked);
                return "1\r\n";
            }
            return switch (line) {
                case "MN?" -> "MN=RC-2SP4T-A18\r\n";
                case "SN?" -> "SN=11900000000\r\n";
                case "SWPORT?" -> contacts.get() + "\r\n";
                default -> "0\r\n";
            };
        }

        @Override
        public void powerOff() {
            contacts.set(0);
        }
    }

    /** Emulates the Numato board with 32 relays. Its lines end in LF CR, in that order. */
    private static final class NumatoEmulator extends LineProtocolEmulator {
        private final BoardContacts contacts;

        NumatoEmulator(BoardContacts contacts) {
            super('\r', true, 64);
            this.contacts = contacts;
        }

        @Override
        String answer(String line) {
            if (line.matches("relay writeall [0-9a-f]{8}")) {
                contacts.set(Integer.parseUnsignedInt(line.substring(15), 16));
            }
            return switch (line) {
                case "ver" -> "\n\r00000008\n\r>";
                case "relay readall" -> "\n\r%08X\n\r>".formatted(contacts.get());
                default -> "\n\r>";
            };
        }

        @Override
        public void powerOff() {
            contacts.set(0);
        }
    }

    /** Emulates an LCUS board with 8 relays, which never replies. */
    private record LcusEmulator(BoardContacts contacts) implements Emulator {
        @Override
        public void serve(DataInputStream in, OutputStream out) throws IOException {
            for (int first = in.read(); first >= 0; first = in.read()) {
                if (first == 0xA0) {
                    int number = in.readUnsignedByte(), state = in.readUnsignedByte(), relay = 1 << (number - 1);
                    if (in.readUnsignedByte() == (first + number + state) % 256 && number >= 1 && number <= 8) {
                        contacts.set(state == 1 ? contacts.get() | relay : contacts.get() & ~relay);
                    }
                }
            }
        }

        @Override
        public void powerOff() {
            contacts.set(0);
        }
    }
}
