package dev.coilfix.server.pipeline;

import reactor.core.publisher.Mono;

/**
 * The one call with which every source hands in frames. It takes them to their site's pipeline, which is in this
 * process on a standalone server, and may be on another node in a cluster.
 */
public interface FrameIntake {
    /**
     * Checks frames against their site and sends them to its pipeline. They are processed whether or not anyone
     * subscribes to the result. The call may block, so it must not be made on an event loop. In a cluster, the result
     * can also fail later, with an exception whose message says why the frames were refused.
     *
     * @throws InputException if the frames are not valid
     * @throws RefusalException if the site does not exist, or the server cannot take frames just now
     */
    Mono<IntakeResult> submit(FrameSubmission submission);

    /**
     * Says whether a submission has its place in its site's order as soon as {@link #submit} returns. If not, a source
     * that wants its frames solved in order must wait for the result before it submits more.
     */
    default boolean queuesAtOnce(FrameSubmission submission) {
        return false;
    }
}
