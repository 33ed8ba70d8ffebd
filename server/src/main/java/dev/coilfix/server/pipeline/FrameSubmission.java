package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.frame.FrameWriter;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Frames of one site that arrived together, as a source hands them to the {@link FrameIntake}. */
public final class FrameSubmission {
    private final String site;
    private final ArrivalTime arrival;
    private final Function<FrameReader, List<Frame>> frames;
    private final byte @Nullable [] body;
    private final @Nullable DocumentEncoding declared;
    private final @Nullable PoseStage answerStage;

    private FrameSubmission(
            String site,
            ArrivalTime arrival,
            Function<FrameReader, List<Frame>> frames,
            byte @Nullable [] body,
            @Nullable DocumentEncoding declared,
            @Nullable PoseStage answerStage) {
        this.declared = declared;
        this.site = site;
        this.arrival = arrival;
        this.frames = frames;
        this.body = body;
        this.answerStage = answerStage;
    }

    /**
     * Takes one or more frames as JSON, JSON Lines, CBOR or CSV.
     *
     * @param declared the encoding that the sender has named, if any
     */
    public static FrameSubmission ofBody(
            String site, ArrivalTime arrival, byte[] body, @Nullable DocumentEncoding declared) {
        return new FrameSubmission(site, arrival, reader -> reader.readAll(body, declared), body, declared, null);
    }

    /**
     * Takes a frame that the source builds itself.
     *
     * @param builder gets the site's reader, with which it can check the ids of nodes. It returns the frame, or nothing
     *     if no reading is left
     */
    public static FrameSubmission ofFrame(
            String site, ArrivalTime arrival, Function<FrameReader, Optional<Frame>> builder) {
        return new FrameSubmission(
                site, arrival, reader -> builder.apply(reader).stream().toList(), null, null, null);
    }

    /** Asks for the last frame's poses at a stage. Without this, the result has no poses. */
    public FrameSubmission answeredAt(PoseStage stage) {
        return new FrameSubmission(site, arrival, frames, body, declared, stage);
    }

    public String site() {
        return site;
    }

    public ArrivalTime arrival() {
        return arrival;
    }

    public @Nullable PoseStage answerStage() {
        return answerStage;
    }

    /**
     * Returns the size class of the threads that should read the frames. A source that asks for no poses has a thread
     * of its own, and expects to be told of a refusal at once, so its frames are read on that thread.
     */
    public WorkloadSize sizeForReading() {
        return body == null || answerStage == null ? WorkloadSize.SMALL : WorkloadSize.ofBody(body);
    }

    public List<Frame> readFrames(FrameReader reader) {
        return frames.apply(reader);
    }

    /**
     * Returns the bytes to send to another node: the original body, or else the frame that was read. CBOR becomes JSON,
     * because not every release reads it.
     */
    public byte[] toBody(List<Frame> read) {
        return body != null ? FrameReader.toJsonIfCbor(body, declared) : Json.toBytes(FrameWriter.write(read.get(0)));
    }
}
