package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.zone.Zone;
import org.jspecify.annotations.Nullable;

/**
 * A zone as its site describes it.
 *
 * @param box the box that it was given as, or null if it was given as a prism
 */
public record NamedZone(
        Zone zone, @Nullable String name, @Nullable Box box) {
    public static final double DEFAULT_HYSTERESIS_M = 0.01;

    public String id() {
        return zone.id();
    }
}
