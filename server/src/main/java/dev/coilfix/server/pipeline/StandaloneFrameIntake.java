package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.function.Consumer;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Service;
import reactor.core.publisher.Mono;

/** Hosts every site in this process, and solves frames on the thread that brings them. */
@Service
@Conditional(ServerMode.Standalone.class)
class StandaloneFrameIntake implements FrameIntake, SmartLifecycle {
    private final SiteRegistry sites;
    private final PipelineRegistry pipelines;
    private volatile boolean running;

    StandaloneFrameIntake(SiteRegistry sites, PipelineRegistry pipelines) {
        this.sites = sites;
        this.pipelines = pipelines;
    }

    @Override
    public FrameReader reader(String site, ArrivalTime arrival) {
        return pipelines.of(site).reader(arrival);
    }

    @Override
    public Mono<Outcome> submit(Delivery delivery, PoseStage answerWith) {
        return solve(delivery, answerWith)
                .map(answer -> Outcome.answered(
                        answer.poses().stream().map(PoseReport::toJson).toList(), answer.warnings()));
    }

    @Override
    public void feed(Delivery delivery, Consumer<List<String>> onWarnings) {
        onWarnings.accept(
                requireNonNull(solve(delivery, PoseStage.INSTANT).block()).warnings());
    }

    private Mono<FrameResult> solve(Delivery delivery, PoseStage answerWith) {
        return pipelines.of(delivery.site()).submit(delivery.frames(), delivery.arrival(), answerWith);
    }

    /** After the streams' logs, so that a new site has its log before its pipeline can publish. */
    @EventListener
    @Order(0)
    void on(SiteChangedEvent change) {
        pipelines.host(change.id(), change.site());
    }

    @Override
    public void start() {
        sites.all().forEach(pipelines::host);
        running = true;
    }

    @Override
    public void stop() {
        running = false;
    }

    @Override
    public boolean isRunning() {
        return running;
    }

    @Override
    public int getPhase() {
        return PipelineRegistry.LIFECYCLE_PHASE;
    }
}
