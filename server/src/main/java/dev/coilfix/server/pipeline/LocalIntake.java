package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.Stage;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.platform.Mode;
import dev.coilfix.server.site.SiteChanged;
import dev.coilfix.server.site.Sites;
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
@Conditional(Mode.Standalone.class)
class LocalIntake implements Intake, SmartLifecycle {
    private final Sites sites;
    private final Pipelines pipelines;
    private volatile boolean running;

    LocalIntake(Sites sites, Pipelines pipelines) {
        this.sites = sites;
        this.pipelines = pipelines;
    }

    @Override
    public FrameReader reader(String site, Arrival arrival) {
        return pipelines.of(site).reader(arrival);
    }

    @Override
    public Mono<Outcome> submit(Delivery delivery, Stage answerWith) {
        return solve(delivery, answerWith)
                .map(answer -> Outcome.answered(
                        answer.poses().stream().map(PoseReport::toJson).toList(), answer.warnings()));
    }

    @Override
    public void feed(Delivery delivery, Consumer<List<String>> onWarnings) {
        onWarnings.accept(requireNonNull(solve(delivery, Stage.INSTANT).block()).warnings());
    }

    private Mono<Answer> solve(Delivery delivery, Stage answerWith) {
        return pipelines.of(delivery.site()).submit(delivery.frames(), delivery.arrival(), answerWith);
    }

    @Override
    public boolean isHost(String site) {
        return true;
    }

    /** After the streams' logs, so that a new site has its log before its pipeline can publish. */
    @EventListener
    @Order(0)
    void on(SiteChanged change) {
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
        return Pipelines.PHASE;
    }
}
