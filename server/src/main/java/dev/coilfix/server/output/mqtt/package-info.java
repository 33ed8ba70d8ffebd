/** Poses out to an MQTT broker, and frames in from it. */
@NullMarked
package dev.coilfix.server.output.mqtt;

import org.jspecify.annotations.NullMarked;
