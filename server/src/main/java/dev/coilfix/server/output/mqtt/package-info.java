/**
 * Publishes poses, statuses and zone events to an MQTT broker. Start at
 * {@link dev.coilfix.server.output.mqtt.MqttOutput}. Its connection also receives the frames that {@code ingest.mqtt}
 * handles.
 */
@NullMarked
package dev.coilfix.server.output.mqtt;

import org.jspecify.annotations.NullMarked;
