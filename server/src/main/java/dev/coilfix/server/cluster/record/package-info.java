/**
 * The formats of the records in the cluster's topics. Those of the frames and poses topics are public, and are
 * described in docs/kafka-topics.md. Start with {@link FrameRecord}, which is answered by {@link RelayedPose}s and a
 * receipt ({@link FrameReceiptJson}).
 */
@NullMarked
package dev.coilfix.server.cluster.record;

import org.jspecify.annotations.NullMarked;
