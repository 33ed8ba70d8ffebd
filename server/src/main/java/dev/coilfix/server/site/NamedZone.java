package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.zone.Zone;
import org.jspecify.annotations.Nullable;

/**
 * A zone of a site, with its optional display name.
 *
 * @param box the box that defines the zone in the site's document, or null if a prism defines it
 */
public record NamedZone(
        Zone zone, @Nullable String name, @Nullable Box box) {
    public static final double DEFAULT_HYSTERESIS_M = 0.01;

    public String id() {
        return zone.id();
    }
}
