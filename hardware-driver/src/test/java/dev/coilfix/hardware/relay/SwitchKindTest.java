package dev.coilfix.hardware.relay;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.OptionalInt;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Pins the contacts and connection of each switch kind, which decide the wiring that a config file may use. */
class SwitchKindTest {
    @ParameterizedTest
    @CsvSource(useHeadersInDisplayName = true, textBlock = """
            kind,          spelling,      tcpPort, baud,   answers
            MINI_CIRCUITS, mini-circuits, 23,      115200, true
            NUMATO,        numato,        ,        115200, true
            LCUS,          lcus,          ,        9600,   false
            """)
    void eachKindHasItsConnection(SwitchKind kind, String spelling, Integer tcpPort, int baud, boolean answers) {
        assertThat(kind).hasToString(spelling);
        assertThat(kind.tcpPort()).isEqualTo(tcpPort == null ? OptionalInt.empty() : OptionalInt.of(tcpPort));
        assertThat(kind.usualBaud).isEqualTo(baud);
        assertThat(kind.answers()).isEqualTo(answers);
    }

    @ParameterizedTest
    @CsvSource({"MINI_CIRCUITS, 8, A1, B4", "NUMATO, 32, 0, 31", "LCUS, 8, 1, 8"})
    void contactsHaveTheirMakersNames(SwitchKind kind, int count, String first, String last) {
        assertThat(kind.mostContacts).isEqualTo(count);
        assertThat(kind.nameOf(0)).isEqualTo(first);
        assertThat(kind.nameOf(count - 1)).isEqualTo(last);
    }

    @ParameterizedTest
    @EnumSource
    void onlyASelectorIsLimitedToOneClosedContact(SwitchKind kind) {
        boolean independentRelays = kind != SwitchKind.MINI_CIRCUITS;
        assertThat(kind.canCloseTogether(0b0010_0001)).isTrue();
        assertThat(kind.canCloseTogether(0b0000_0011)).isEqualTo(independentRelays);
        assertThat(kind.canCloseTogether(0b1100_0000)).isEqualTo(independentRelays);
    }
}
