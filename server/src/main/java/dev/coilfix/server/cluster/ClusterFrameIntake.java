package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.kafka.ClusterSettings;
import dev.coilfix.server.cluster.record.FrameReceiptJson;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.pipeline.FrameWorkers;
import dev.coilfix.server.pipeline.IntakeResult;
import dev.coilfix.server.pipeline.SitePipeline;
import dev.coilfix.server.pipeline.WorkloadSize;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Service;
import reactor.core.publisher.Mono;

/**
 * Accepts frames in a cluster. It validates them on this node, writes them to the frames topic, and answers the sender
 * from the receipt that the site's host writes.
 */
@Service
@Conditional(ServerMode.Cluster.class)
class ClusterFrameIntake implements FrameIntake {
    private final ClusterConnectionManager cluster;
    private final SiteRegistry sites;
    private final ClusterSettings settings;
    private final FrameWorkers workers;

    ClusterFrameIntake(
            ClusterConnectionManager cluster, SiteRegistry sites, ClusterSettings settings, FrameWorkers workers) {
        this.workers = workers;
        this.settings = settings;
        this.cluster = cluster;
        this.sites = sites;
    }

    @Override
    public Mono<IntakeResult> submit(FrameSubmission submission) {
        return workers.start(submission.sizeForReading(), () -> readAndSend(submission));
    }

    /** A small submission is handed to Kafka's producer on the calling thread, and Kafka keeps its order. */
    @Override
    public boolean queuesAtOnce(FrameSubmission submission) {
        return submission.sizeForReading() == WorkloadSize.SMALL;
    }

    private Mono<IntakeResult> readAndSend(FrameSubmission submission) {
        String site = submission.site();
        FrameReader reader = FrameReader.ofRequest(
                sites.get(site),
                cluster.requireConnection().knownAgentsOf(site),
                submission.arrival().wallClock());
        List<Frame> frames = submission.readFrames(reader);
        if (frames.isEmpty()) {
            return Mono.just(IntakeResult.NO_FRAMES);
        }
        if (submission.answerStage() != null) {
            SitePipeline.checkStage(sites.get(site), submission.answerStage());
        }
        int count = frames.size();
        List<String> readerWarnings = reader.warnings();
        Mono<IntakeResult> result = cluster.requireConnection()
                .send(FrameRecord.of(submission, frames, settings.staleAfter()), submission.toBody(frames))
                .map(receipt -> FrameReceiptJson.resultOf(receipt.value(), count))
                .defaultIfEmpty(FrameReceiptJson.pending(count))
                .map(answer -> answer.withEarlierWarnings(readerWarnings))
                .cache();
        // The wait for the receipt must end, and release its correlation id, even if the source never subscribes.
        result.onErrorComplete().subscribe();
        return result;
    }
}
