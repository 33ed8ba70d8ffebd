package dev.coilfix.hardware.vna;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.OptionalInt;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Pins the capabilities of each analyser kind, which decide the settings that a config file may use. */
class AnalyserKindTest {
    @ParameterizedTest
    @CsvSource(useHeadersInDisplayName = true, textBlock = """
            kind,          spelling,      tcpPort, setsBandwidth, setsPower, manyPorts
            NANOVNA,       nanovna,       ,        true,          false,     false
            NANOVNA_H,     nanovna-h,     ,        true,          false,     false
            NANOVNA_H4,    nanovna-h4,    ,        true,          false,     false
            NANOVNA_V2,    nanovna-v2,    ,        false,         false,     false
            LITEVNA,       litevna,       ,        false,         false,     false
            LIBREVNA,      librevna,      19542,   true,          true,      false
            KEYSIGHT,      keysight,      5025,    true,          true,      true
            ROHDE_SCHWARZ, rohde-schwarz, 5025,    true,          true,      true
            """)
    void eachKindHasItsCapabilities(
            AnalyserKind kind,
            String spelling,
            Integer tcpPort,
            boolean setsBandwidth,
            boolean setsPower,
            boolean manyPorts) {
        assertThat(kind).hasToString(spelling);
        assertThat(kind.tcpPort()).isEqualTo(tcpPort == null ? OptionalInt.empty() : OptionalInt.of(tcpPort));
        assertThat(kind.setsBandwidth()).isEqualTo(setsBandwidth);
        assertThat(kind.setsPower()).isEqualTo(setsPower);
        assertThat(kind.mayHaveManyPorts()).isEqualTo(manyPorts);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            LibreVNA,LibreVNA-GUI,2051347A4E43,1.6.2        | LIBREVNA
            Keysight Technologies,M9804A,MY00000000,A.15.00 | KEYSIGHT
            AGILENT TECHNOLOGIES,N5230C,MY00000000,A.09.50  | KEYSIGHT
            Rohde-Schwarz,ZNBT8,1318700624,3.45             | ROHDE_SCHWARZ
            LibreVNA,LibreVNA-GUI,2051347A4E43,1.6.2,extra  |
            Not Keysight,M9804A                             |
            NanoVNA                                         |
            """)
    void anIdentityMatchesOnlyItsOwnKind(String identity, AnalyserKind expected) {
        assertThat(Arrays.asList(AnalyserKind.values()))
                .allSatisfy(kind -> assertThat(kind.isNamedBy(identity)).isEqualTo(kind == expected));
    }
}
