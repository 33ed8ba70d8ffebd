package dev.coilfix.server.cluster.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;

/**
 * A Kafka record that has been consumed, with access to its text headers. Anyone may have produced it, so a missing or
 * malformed part is an input error.
 */
public record IncomingRecord(ConsumerRecord<String, byte[]> record) {
    public String site() {
        if (record.key() == null) {
            throw new InputException("the record has no key: give it the site's id");
        }
        return IdFormat.check("the record's key", record.key());
    }

    /** Returns the key without checking it, so that even malformed records can be grouped by it. */
    public String keyAsText() {
        return String.valueOf(record.key());
    }

    public byte[] value() {
        return Objects.requireNonNullElse(record.value(), new byte[0]);
    }

    public long offset() {
        return record.offset();
    }

    public Duration age() {
        return Duration.ofMillis(System.currentTimeMillis() - record.timestamp());
    }

    public void checkVersion() {
        String version = optional("version").orElse(OutgoingRecord.VERSION);
        if (!version.equals(OutgoingRecord.VERSION) && !version.equals(OutgoingRecord.PARTIAL_FRAMES_VERSION)) {
            throw new InputException("the record's version is \"" + version + "\", but this node reads version "
                    + OutgoingRecord.VERSION + " or " + OutgoingRecord.PARTIAL_FRAMES_VERSION);
        }
    }

    public boolean hasPartialFrames() {
        return optional("version")
                .filter(OutgoingRecord.PARTIAL_FRAMES_VERSION::equals)
                .isPresent();
    }

    public Optional<String> optional(String header) {
        return Optional.ofNullable(record.headers().lastHeader(header))
                .map(Header::value)
                .map(bytes -> new String(bytes, UTF_8));
    }

    public String required(String header) {
        return optional(header).orElseThrow(() -> new InputException("the record has no header " + header));
    }

    public Optional<Long> optionalNumber(String header) {
        return optional(header).map(present -> number(header));
    }

    public long number(String header) {
        String text = required(header);
        try {
            return Long.parseUnsignedLong(text);
        } catch (NumberFormatException e) {
            throw new InputException("the header " + header + " must be a whole number, but is \"" + text + "\"");
        }
    }
}
