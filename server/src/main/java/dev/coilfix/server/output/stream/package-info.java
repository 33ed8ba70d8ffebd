/**
 * Serves live poses over HTTP, as a snapshot and as server-sent events. Read it in the order of the data:
 * {@code PoseStreamOutput} appends poses to a site's {@code StreamEventLog}, each client's {@code StreamSubscription}
 * reads that log, and {@code LivePoseController} writes the result to the client.
 */
@NullMarked
package dev.coilfix.server.output.stream;

import org.jspecify.annotations.NullMarked;
