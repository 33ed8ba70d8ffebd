package dev.coilfix.hardware.vna;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/**
 * The commands in which makers of bench analysers differ.
 *
 * @param makerPattern matches the answer to *IDN?
 * @param defineTrace makes a trace from its name and its S-parameter
 * @param twoDigitParameter writes an S-parameter that has a port above 9
 * @param hold stops the free-running sweep
 * @param release gives the instrument back to its user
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
