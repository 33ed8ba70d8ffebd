/**
 * Where poses go. An output implements {@link dev.coilfix.server.output.PoseOutput}, and the {@link
 * dev.coilfix.server.output.OutputDispatcher} calls it. The subpackages hold the SSE stream, MQTT, OpenIGTLink, and the
 * zones that turn poses into zone events.
 */
@NullMarked
package dev.coilfix.server.output;

import org.jspecify.annotations.NullMarked;
