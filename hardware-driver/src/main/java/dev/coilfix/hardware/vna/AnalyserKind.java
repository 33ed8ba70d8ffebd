package dev.coilfix.hardware.vna;

import dev.coilfix.hardware.framing.Wire;
import java.io.IOException;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Predicate;

/**
 * The models of vector network analyser that a config file can declare, each with its driver, its connection and its
 * capabilities. Models that share a protocol share a driver, which detects the model when it connects.
 */
@SuppressWarnings("ImmutableEnumChecker") // The functions have no state, and the set is unmodifiable.
public enum AnalyserKind {
    NANOVNA("nanovna", NanoVna::new, Connection.SERIAL, Capability.SETS_BANDWIDTH),
    NANOVNA_H("nanovna-h", NanoVna::new, Connection.SERIAL, Capability.SETS_BANDWIDTH),
    NANOVNA_H4("nanovna-h4", NanoVna::new, Connection.SERIAL, Capability.SETS_BANDWIDTH),
    NANOVNA_V2("nanovna-v2", NanoVnaV2::new, Connection.SERIAL),
    LITEVNA("litevna", NanoVnaV2::new, Connection.SERIAL),
    LIBREVNA(
            "librevna",
            LibreVnaDriver::new,
            Connection.scpiOverTcp(19542, LibreVnaDriver.IDENTITY.asMatchPredicate()),
            Capability.SETS_BANDWIDTH,
            Capability.SETS_POWER),
    KEYSIGHT(
            "keysight",
            (wire, sweep) -> new BenchAnalyserDriver(wire, sweep, ScpiDialect.KEYSIGHT),
            Connection.scpiOverTcp(5025, ScpiDialect.KEYSIGHT::matchesIdentity),
            Capability.SETS_BANDWIDTH,
            Capability.SETS_POWER,
            Capability.MORE_THAN_TWO_PORTS),
    ROHDE_SCHWARZ(
            "rohde-schwarz",
            (wire, sweep) -> new BenchAnalyserDriver(wire, sweep, ScpiDialect.ROHDE_SCHWARZ),
            Connection.scpiOverTcp(5025, ScpiDialect.ROHDE_SCHWARZ::matchesIdentity),
            Capability.SETS_BANDWIDTH,
            Capability.SETS_POWER,
            Capability.MORE_THAN_TWO_PORTS);

    /** The default baud rate. The serial analysers are USB devices, which ignore it. */
    public static final int USUAL_BAUD = 115_200;

    private final String spelling;
    private final DriverFactory driverFactory;
    private final Connection connection;
    private final Set<Capability> capabilities;

    /** Creates a driver, which configures the analyser for the sweep. */
    private interface DriverFactory {
        Analyser setUp(Wire wire, Sweep sweep) throws IOException;
    }

    /** The features that only some analysers have. */
    private enum Capability {
        SETS_BANDWIDTH,
        SETS_POWER,
        MORE_THAN_TWO_PORTS
    }

    /** How an analyser is reached, and how its reply to the SCPI query {@code *IDN?} is recognised. */
    private record Connection(OptionalInt tcpPort, Predicate<String> matchesIdentity) {
        /** The serial analysers do not speak SCPI, so no identity matches them. */
        static final Connection SERIAL = new Connection(OptionalInt.empty(), identity -> false);

        static Connection scpiOverTcp(int port, Predicate<String> matchesIdentity) {
            return new Connection(OptionalInt.of(port), matchesIdentity);
        }
    }

    AnalyserKind(String spelling, DriverFactory driverFactory, Connection connection, Capability... capabilities) {
        this.spelling = spelling;
        this.driverFactory = driverFactory;
        this.connection = connection;
        this.capabilities = Set.of(capabilities);
    }

    /** Configures the analyser at the other end of the wire for the sweep, and returns its driver. */
    public Analyser setUp(Wire wire, Sweep sweep) throws IOException {
        return driverFactory.setUp(wire, sweep);
    }

    /** Returns the analyser's default TCP port, or nothing for a serial instrument. */
    public OptionalInt tcpPort() {
        return connection.tcpPort();
    }

    /** Returns whether a reply to {@code *IDN?} comes from an analyser of this kind. */
    public boolean isNamedBy(String identity) {
        return connection.matchesIdentity().test(identity);
    }

    /** Returns whether some models have more than two ports, and so can read a link without switches. */
    public boolean mayHaveManyPorts() {
        return capabilities.contains(Capability.MORE_THAN_TWO_PORTS);
    }

    /** Returns whether the driver can set the IF bandwidth. */
    public boolean setsBandwidth() {
        return capabilities.contains(Capability.SETS_BANDWIDTH);
    }

    /** Returns whether the driver can set the source power. */
    public boolean setsPower() {
        return capabilities.contains(Capability.SETS_POWER);
    }

    @Override
    public String toString() {
        return spelling;
    }
}
