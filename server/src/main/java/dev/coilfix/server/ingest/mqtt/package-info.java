/** Frames that arrive as MQTT messages. They share the broker connection of the MQTT output. */
@NullMarked
package dev.coilfix.server.ingest.mqtt;

import org.jspecify.annotations.NullMarked;
