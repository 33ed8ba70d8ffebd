package dev.coilfix.server.cluster;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;

/** Runs each site's steps one after another, and lets no site wait for another. */
final class Turns {
    private final Executor workers;
    private final Map<String, CompletableFuture<Void>> lastBySite = new ConcurrentHashMap<>();

    Turns(Executor workers) {
        this.workers = workers;
    }

    /** Adds a step, whose turn lasts until its future completes. */
    @SuppressWarnings("FutureReturnValueIgnored") // A step reports its own failures.
    void add(String site, Supplier<CompletableFuture<Void>> step) {
        CompletableFuture<Void> turn = lastBySite.compute(
                site,
                (key, before) -> Objects.requireNonNullElseGet(
                                before, () -> CompletableFuture.<Void>completedFuture(null))
                        .thenComposeAsync(done -> step.get(), workers));
        turn.thenRun(() -> lastBySite.remove(site, turn));
    }
}
