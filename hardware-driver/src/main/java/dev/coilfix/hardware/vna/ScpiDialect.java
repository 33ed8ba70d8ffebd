package dev.coilfix.hardware.vna;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/**
 * The SCPI commands that differ between makers of bench analysers.
 *
 * @param makerPattern a regular expression for the start of the reply to *IDN?
 * @param defineTrace the format of the command that creates a trace from its name and its S-parameter
 * @param twoDigitParameter the format of an S-parameter with a port number above 9
 * @param hold stops the free-running sweep
 * @param release returns the instrument to continuous sweeping and front-panel control
 */
record ScpiDialect(
        String makerPattern,
        String portCountQuery,
        String defineTrace,
        String twoDigitParameter,
        String hold,
        String trigger,
        List<String> release) {
    static final ScpiDialect KEYSIGHT = new ScpiDialect(
            "Keysight|Agilent",
            "SYST:CAP:HARD:PORT:COUN?",
            "CALC1:PAR:EXT '%s',%s",
            "S%d_%d",
            "TRIG:SOUR IMM;:SENS1:SWE:MODE HOLD",
            "SENS1:SWE:MODE SING",
            List.of("SENS1:SWE:MODE CONT"));

    static final ScpiDialect ROHDE_SCHWARZ = new ScpiDialect(
            "Rohde",
            "INST:PORT:COUN?",
            "CALC1:PAR:SDEF '%s','%s'",
            "S%02d%02d",
            "INIT1:CONT OFF;:SENS1:SWE:COUN 1",
            "INIT1:IMM",
            List.of("INIT1:CONT ON", "@LOC"));

    boolean matchesIdentity(String identity) {
        return Pattern.compile(makerPattern, Pattern.CASE_INSENSITIVE)
                .matcher(identity)
                .lookingAt();
    }

    String defineTraceCommand(String name, Trace trace) {
        boolean wide = Math.max(trace.receivingPort(), trace.drivingPort()) > 9;
        return defineTrace.formatted(
                name,
                String.format(
                        Locale.ROOT, wide ? twoDigitParameter : "S%d%d", trace.receivingPort(), trace.drivingPort()));
    }
}
