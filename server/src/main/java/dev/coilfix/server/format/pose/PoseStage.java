package dev.coilfix.server.format.pose;

import dev.coilfix.server.format.ParameterParser;
import java.util.List;

/** The pipeline stage that produced a pose: instant (pairML), refined (turboLS) or tracked (the tracking filter). */
public enum PoseStage {
    INSTANT,
    REFINED,
    TRACKED;

    /** Reads the value of a flag or a query parameter. */
    public static PoseStage parse(String parameter, String text) {
        return ParameterParser.choice(parameter, text, List.of(values()));
    }
}
