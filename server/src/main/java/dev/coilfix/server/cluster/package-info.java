/**
 * Spreads the sites over several servers, called nodes. Kafka's consumer group assigns each partition to one node,
 * which is then the <em>host</em> of that partition's sites. See docs/cluster.md, and docs/kafka-topics.md for the
 * records.
 *
 * <p>A frame can arrive at any node, where {@link ClusterFrameIntake} writes it to the frames topic. On the site's
 * host, {@code FrameTopicConsumer} reads it, {@code PartitionProcessor} queues it, {@code FrameRecordHandler} decides
 * what to do with it, and {@code FrameRecordSolver} runs it through the site's pipeline. {@code SitePublisher} writes
 * its poses to the poses topic, and {@code ReceiptWriter} writes its receipt there. {@code PoseTopicConsumer} reads
 * them on the nodes that follow the partition: its host, and those whose clients are asking about one of its sites.
 * {@code PoseRecordHandler} gives the receipt to the waiting sender, and the poses to {@code SiteEventApplier}, which
 * passes them on to the node's outputs.
 *
 * <p>Each subpackage uses only those before it: {@code kafka} (clients and topics), {@code record} (record formats),
 * {@code state} (what a node reads from the poses topic), {@code host} (owning partitions) and {@code forward} (HTTP
 * requests that the host must answer). This package connects them to the rest of the server, starting from {@link
 * ClusterConnectionManager}.
 */
@NullMarked
package dev.coilfix.server.cluster;

import org.jspecify.annotations.NullMarked;
