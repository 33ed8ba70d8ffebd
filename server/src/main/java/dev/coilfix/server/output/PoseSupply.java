package dev.coilfix.server.output;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Brings a site's poses to this process's {@link PoseOutput}s for as long as a client wants them. A standalone server
 * always has them. A cluster node reads them only on demand, so whatever serves a client from an output goes through
 * this interface.
 */
public interface PoseSupply {
    /** Calls a reader once the outputs have a site's newest poses. It fails with a refusal if they cannot be had. */
    <T> Mono<T> read(String site, Supplier<T> reader);

    /**
     * Starts a subscriber once the outputs have a site's newest poses, and keeps the poses coming until it has ended.
     * During an outage the subscriber starts without them, and they follow when it is over.
     *
     * @param site the site's id, or null for all sites
     * @param lastEventId the id of the event that the subscriber resumes after, as the client gave it
     */
    Mono<Void> subscribe(@Nullable String site, @Nullable String lastEventId, Supplier<Mono<Void>> subscriber);
}
