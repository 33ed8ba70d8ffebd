package dev.coilfix.server.output;

import dev.coilfix.server.platform.ServerMode;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Serves every client at once, because a standalone server's outputs get all poses. */
@Component
@Conditional(ServerMode.Standalone.class)
class StandalonePoseSupply implements PoseSupply {
    @Override
    public <T> Mono<T> read(String site, Supplier<T> reader) {
        return Mono.fromSupplier(reader);
    }

    @Override
    public Mono<Void> subscribe(@Nullable String site, @Nullable String lastEventId, Supplier<Mono<Void>> subscriber) {
        return Mono.defer(subscriber);
    }
}
