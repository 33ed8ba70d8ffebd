package dev.coilfix.core.calibration;

import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.Map;

/** One input frame for a calibration: its links, and the known poses of any of its agents, by agent id. */
public record Observation(List<Link> links, Map<String, Reference> references) {
    public Observation {
        links = List.copyOf(links);
        references = Map.copyOf(references);
    }
}
