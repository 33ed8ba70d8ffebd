/**
 * Spreads the sites over several servers. Kafka's consumer group decides which node has which partition, and so which
 * sites: see docs/cluster.md, and docs/kafka-topics.md for the records.
 */
@NullMarked
package dev.coilfix.server.cluster;

import org.jspecify.annotations.NullMarked;
