/**
 * Low-level access to Kafka, with the cluster's settings and metrics. Start with {@link ClusterTopics} for the topics
 * and {@link KafkaClientFactory} for the clients. {@link OutgoingRecord} and {@link IncomingRecord} wrap records with
 * text headers, and {@link ReplyCorrelator} matches replies to requests.
 */
@NullMarked
package dev.coilfix.server.cluster.kafka;

import org.jspecify.annotations.NullMarked;
