package dev.coilfix.server.cluster.kafka;

import dev.coilfix.server.platform.RefusalException;
import org.apache.kafka.common.errors.RecordTooLargeException;

/** Builds the refusals that a sender gets when Kafka cannot accept its request. */
public final class KafkaRefusals {
    private KafkaRefusals() {}

    public static RefusalException unavailable(String cause) {
        return new RefusalException(RefusalException.Reason.UNAVAILABLE, "Kafka cannot be used just now: " + cause);
    }

    static RefusalException ofFailedSend(Throwable cause) {
        return cause instanceof RecordTooLargeException
                ? new RefusalException(
                        RefusalException.Reason.TOO_LARGE,
                        "the body is larger than Kafka's topic allows: send it in parts")
                : unavailable(String.valueOf(cause.getMessage()));
    }
}
