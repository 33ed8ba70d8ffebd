/** Where frames come from: HTTP requests, instruments, MQTT and the demo. Each source hands them to the pipeline. */
@NullMarked
package dev.coilfix.server.ingest;

import org.jspecify.annotations.NullMarked;
