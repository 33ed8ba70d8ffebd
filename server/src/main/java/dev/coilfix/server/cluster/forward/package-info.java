/**
 * Forwards HTTP requests to a site's host through the calls topic. {@link CallsTopicClient} sends a request, and on the
 * host {@link CallsTopicHandler} receives it and has {@link ForwardedRequestDispatcher} run it.
 */
@NullMarked
package dev.coilfix.server.cluster.forward;

import org.jspecify.annotations.NullMarked;
