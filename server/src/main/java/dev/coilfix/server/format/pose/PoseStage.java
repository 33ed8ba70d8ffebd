package dev.coilfix.server.format.pose;

import dev.coilfix.server.format.ParameterParser;
import java.util.List;

/** How far along the pipeline a pose is. */
public enum PoseStage {
    INSTANT,
    REFINED,
    TRACKED;

    /** Reads the value of a flag or a query parameter. */
    public static PoseStage parse(String parameter, String text) {
        return ParameterParser.choice(parameter, text, List.of(values()));
    }
}
