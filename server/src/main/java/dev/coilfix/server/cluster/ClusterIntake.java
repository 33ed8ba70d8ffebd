package dev.coilfix.server.cluster;

import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.SitePipeline;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Service;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;

/** Checks frames here, hands them to Kafka, and answers from the receipt that their site's host writes. */
@Service
@Conditional(ServerMode.Cluster.class)
class ClusterIntake implements FrameIntake {
    private final Cluster cluster;
    private final SiteRegistry sites;
    private final ClusterSettings settings;

    ClusterIntake(Cluster cluster, SiteRegistry sites, ClusterSettings settings) {
        this.settings = settings;
        this.cluster = cluster;
        this.sites = sites;
    }

    @Override
    public FrameReader reader(String site, ArrivalTime arrival) {
        return FrameReader.ofRequest(
                sites.get(site), cluster.require().ledgerOf(site).agentsOf(site), arrival.wallClock());
    }

    @Override
    public Mono<Outcome> submit(Delivery delivery, PoseStage answerWith) {
        SitePipeline.checkStage(sites.get(delivery.site()), answerWith);
        return send(delivery, answerWith);
    }

    @Override
    public void feed(Delivery delivery, Consumer<List<String>> onWarnings) {
        send(delivery, null)
                .map(Outcome::warnings)
                .onErrorResume(
                        ResponseStatusException.class,
                        refusal -> Mono.just(List.of(String.valueOf(refusal.getReason()))))
                .onErrorResume(
                        RefusalException.class, refusal -> Mono.just(List.of(String.valueOf(refusal.getMessage()))))
                .subscribe(onWarnings);
    }

    private Mono<Outcome> send(Delivery delivery, @Nullable PoseStage answerWith) {
        return cluster.require()
                .send(
                        FrameRecord.of(delivery, answerWith, settings.staleAfter()),
                        delivery.body().get())
                .map(receipt -> Receipt.outcomeOf(receipt.value()))
                .defaultIfEmpty(Receipt.PENDING);
    }
}
