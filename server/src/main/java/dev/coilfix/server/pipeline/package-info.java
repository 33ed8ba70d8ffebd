/** Each site's path from frames to published poses: pairML at once, and turboLS on a bounded pool. */
@NullMarked
package dev.coilfix.server.pipeline;

import org.jspecify.annotations.NullMarked;
