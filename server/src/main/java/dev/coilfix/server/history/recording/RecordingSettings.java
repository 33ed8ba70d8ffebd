package dev.coilfix.server.history.recording;

import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DataSizeUnit;
import org.springframework.util.unit.DataSize;
import org.springframework.util.unit.DataUnit;

/** How much all recordings together may hold. They are made on request, so none is deleted to make room. */
@ConfigurationProperties(prefix = "coilfix.recordings", ignoreUnknownFields = false)
record RecordingSettings(@DataSizeUnit(DataUnit.MEGABYTES) DataSize maxSize) {}
