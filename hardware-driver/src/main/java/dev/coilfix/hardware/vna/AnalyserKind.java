package dev.coilfix.hardware.vna;

import dev.coilfix.hardware.framing.Wire;
import java.io.IOException;
import java.util.OptionalInt;

/** The analysers that can be declared. Models that share a protocol share a driver, which tells them apart itself. */
public enum AnalyserKind {
    NANOVNA("nanovna", NanoVna::new, 0),
    NANOVNA_H("nanovna-h", NanoVna::new, 0),
    NANOVNA_H4("nanovna-h4", NanoVna::new, 0),
    NANOVNA_V2("nanovna-v2", NanoVnaV2::new, 0),
    LITEVNA("litevna", NanoVnaV2::new, 0),
    LIBREVNA("librevna", LibreVna::new, 19542),
    KEYSIGHT("keysight", (wire, sweep) -> new BenchAnalyser(wire, sweep, Dialect.KEYSIGHT), 5025),
    ROHDE_SCHWARZ("rohde-schwarz", (wire, sweep) -> new BenchAnalyser(wire, sweep, Dialect.ROHDE_SCHWARZ), 5025);

    /** The serial ones are USB devices, which ignore it. */
    public static final int USUAL_BAUD = 115_200;

    private final String spelling;

    @SuppressWarnings("ImmutableEnumChecker") // A constructor has no state.
    private final Driver driver;

    private final int tcpPort;

    private interface Driver {
        Analyser setUp(Wire wire, Sweep sweep) throws IOException;
    }

    AnalyserKind(String spelling, Driver driver, int tcpPort) {
        this.spelling = spelling;
        this.driver = driver;
        this.tcpPort = tcpPort;
    }

    public Analyser setUp(Wire wire, Sweep sweep) throws IOException {
        return driver.setUp(wire, sweep);
    }

    /** Returns the port that it listens on, or nothing for a serial instrument. */
    public OptionalInt tcpPort() {
        return tcpPort == 0 ? OptionalInt.empty() : OptionalInt.of(tcpPort);
    }

    /** Says whether an answer to *IDN? is this kind's. */
    public boolean isNamedBy(String identity) {
        return switch (this) {
            case LIBREVNA -> LibreVna.IDENTITY.matcher(identity).matches();
            case KEYSIGHT -> Dialect.KEYSIGHT.isSpokenBy(identity);
            case ROHDE_SCHWARZ -> Dialect.ROHDE_SCHWARZ.isSpokenBy(identity);
            default -> false;
        };
    }

    public boolean mayHaveManyPorts() {
        return this == KEYSIGHT || this == ROHDE_SCHWARZ;
    }

    public boolean setsBandwidth() {
        return this != NANOVNA_V2 && this != LITEVNA;
    }

    public boolean setsPower() {
        return this == LIBREVNA || mayHaveManyPorts();
    }

    @Override
    public String toString() {
        return spelling;
    }
}
