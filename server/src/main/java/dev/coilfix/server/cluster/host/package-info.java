/**
 * Owns partitions and runs their sites. Start with {@link FrameTopicConsumer}, the node's member of the consumer group.
 *
 * <p>When it is assigned a partition, {@link PartitionClaimer} begins an {@link OwnershipTerm},
 * {@link PartitionOwnership} starts the sites, and {@link PartitionResumer} finds the offset to read from. Each record
 * then passes through {@link PartitionProcessor}, {@link FrameRecordHandler} and {@link FrameRecordSolver}.
 * {@link SitePublisher} and {@link ReceiptWriter} write the results to the poses topic.
 */
@NullMarked
package dev.coilfix.server.cluster.host;

import org.jspecify.annotations.NullMarked;
