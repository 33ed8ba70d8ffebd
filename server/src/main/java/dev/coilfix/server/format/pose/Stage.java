package dev.coilfix.server.format.pose;

import dev.coilfix.server.format.Words;
import java.util.List;

/** How far along the pipeline a pose is. */
public enum Stage {
    INSTANT,
    REFINED,
    TRACKED;

    /** Reads the value of a flag or a query parameter. */
    public static Stage parse(String parameter, String text) {
        return Words.choice(parameter, text, List.of(values()));
    }
}
