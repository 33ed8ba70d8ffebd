package dev.coilfix.server.history.recording;

import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DataSizeUnit;
import org.springframework.util.unit.DataSize;
import org.springframework.util.unit.DataUnit;

/**
 * The limit on the total size of all recordings. Users make recordings deliberately, so none is ever deleted to make
 * room.
 */
@ConfigurationProperties(prefix = "coilfix.recordings", ignoreUnknownFields = false)
record RecordingSettings(@DataSizeUnit(DataUnit.MEGABYTES) DataSize maxSize) {}
