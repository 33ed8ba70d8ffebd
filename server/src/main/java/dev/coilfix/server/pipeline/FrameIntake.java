package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.frame.FrameWriter;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

/** Where every source hands its frames in. It takes them to their site's pipeline, in this process or in another. */
public interface FrameIntake {
    /**
     * One site's frames that arrived together.
     *
     * @param body gives them in a form that a {@link FrameReader} reads
     */
    record Delivery(String site, List<Frame> frames, Supplier<byte[]> body, ArrivalTime arrival) {
        public static Delivery of(String site, Frame frame, ArrivalTime arrival) {
            return new Delivery(site, List.of(frame), () -> Json.toBytes(FrameWriter.write(frame)), arrival);
        }
    }

    /**
     * What became of a delivery.
     *
     * @param skipped how many of its last frames were skipped
     */
    record Outcome(Fate fate, int skipped, List<? extends JsonNode> poses, List<String> warnings) {
        public static Outcome answered(List<? extends JsonNode> poses, List<String> warnings) {
            return new Outcome(Fate.ANSWERED, 0, poses, warnings);
        }
    }

    /** Only a cluster can have frames safe, and no poses to show for them. */
    enum Fate {
        ANSWERED,
        PENDING,
        SKIPPED
    }

    /** Returns a reader that checks frames against a site as it now is. It may block. */
    FrameReader reader(String site, ArrivalTime arrival);

    /** Takes frames in, and answers with the last one's poses at a stage. It may block, so it is not for event loops. */
    Mono<Outcome> submit(Delivery delivery, PoseStage answerWith);

    /** Takes frames in from a source that needs no poses back. It may block, and the warnings may come later. */
    void feed(Delivery delivery, Consumer<List<String>> onWarnings);
}
