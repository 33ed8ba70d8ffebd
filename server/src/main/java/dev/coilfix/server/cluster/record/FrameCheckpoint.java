package dev.coilfix.server.cluster.record;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import java.util.Optional;

/**
 * How far a record of frames has come. It travels in the headers of a frame's first and last refined pose, so it is
 * exactly as far as the poses that the topic has.
 *
 * @param offset the record's
 * @param frames how many the record has
 * @param index the frame's place among them
 * @param frameNumber the frame's number in its site
 * @param complete whether all of the frame's refined poses are out
 */
public record FrameCheckpoint(long offset, int frames, int index, long frameNumber, boolean complete) {
    public static Optional<FrameCheckpoint> read(IncomingRecord received) {
        return received.optional("index")
                .map(present -> new FrameCheckpoint(
                        received.number("offset"),
                        Math.toIntExact(FrameRecord.frameCountOf(received)),
                        Math.toIntExact(received.number("index")),
                        received.number("frame"),
                        received.optional("last").isPresent()));
    }

    public OutgoingRecord addHeadersTo(OutgoingRecord outgoing) {
        return outgoing.with("offset", offset)
                .with("frames", frames)
                .with("index", index)
                .with("frame", frameNumber)
                .with("last", complete ? "true" : null);
    }

    public FrameCheckpoint asComplete() {
        return new FrameCheckpoint(offset, frames, index, frameNumber, true);
    }

    public int framesLeft() {
        return frames - index - (complete ? 1 : 0);
    }

    /** The last frame is solved again even if it is whole, since its sender is owed its poses. */
    public int resumeIndex() {
        return Math.min(frames - framesLeft(), frames - 1);
    }
}
