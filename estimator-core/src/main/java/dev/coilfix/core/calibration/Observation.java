package dev.coilfix.core.calibration;

import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;

/**
 * One input frame for a calibration.
 *
 * @param references the known poses of any of its agents, by agent id
 * @param timeS the frame's time, in seconds from any fixed moment. With the links' ages, it lets a calibration allow
 *     for agents that move while their links are read
 */
public record Observation(List<Link> links, Map<String, Reference> references, OptionalDouble timeS) {
    /** Makes a frame without a time. */
    public Observation(List<Link> links, Map<String, Reference> references) {
        this(links, references, OptionalDouble.empty());
    }

    public Observation {
        links = List.copyOf(links);
        references = Map.copyOf(references);
    }
}
