package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.pose.ZoneEvent;
import java.util.function.Consumer;

/** Stored zone events. They give the membership of a site whose server did not store membership itself yet. */
public interface ZoneEntryHistory {
    /** Passes on a site's entries that have no later exit, from the oldest to the newest. It blocks. */
    void forEachOpenEntry(String site, int limit, Consumer<ZoneEvent> action);
}
