/** Recording a site's raw frames, to be solved again later. */
@NullMarked
package dev.coilfix.server.history.recording;

import org.jspecify.annotations.NullMarked;
