/** Records a site's raw frames, so that they can be solved again later. Start at {@code FrameRecorder}. */
@NullMarked
package dev.coilfix.server.history.recording;

import org.jspecify.annotations.NullMarked;
