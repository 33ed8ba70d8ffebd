package dev.coilfix.server.cluster.record;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.common.Uuid;

/**
 * The offset in a partition of the poses topic from which a node must read to learn the whole state of its sites,
 * because a complete recap follows it. The host commits it as the metadata of its offset in the frames topic.
 *
 * @param term the term of the host that wrote the recap
 */
public record RecapOffset(long offset, long term) {
    private static final Pattern FORMAT = Pattern.compile("recap=(\\d{1,18}) term=(\\d{1,18}) topics=(\\S+)");

    /** Returns nothing if a host that keeps no recap offset made the commit, or if the topics have changed since. */
    public static Optional<RecapOffset> fromMetadata(String metadata, ClusterTopics topics) {
        Matcher match = FORMAT.matcher(metadata);
        return match.matches() && match.group(3).equals(fingerprintOf(topics))
                ? Optional.of(new RecapOffset(Long.parseLong(match.group(1)), Long.parseLong(match.group(2))))
                : Optional.empty();
    }

    public String toMetadata(ClusterTopics topics) {
        return "recap=" + offset + " term=" + term + " topics=" + fingerprintOf(topics);
    }

    private static String fingerprintOf(ClusterTopics topics) {
        long ids =
                topics.ids().stream().mapToLong(Uuid::getLeastSignificantBits).sum();
        return Long.toHexString(ids) + "/" + topics.partitions();
    }
}
