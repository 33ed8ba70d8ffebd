/**
 * Frames from the instruments that the config file declares. Start at {@code DeviceFrameSource}, which turns a device's
 * scans into frames. {@code DevicePollingService} runs the pollers, and {@code DeviceConfigReader} parses the
 * declarations.
 */
@NullMarked
package dev.coilfix.server.ingest.device;

import org.jspecify.annotations.NullMarked;
