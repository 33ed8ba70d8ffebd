/**
 * What every node knows about all sites, whether or not it hosts them. {@link PoseTopicConsumer} reads the poses topic,
 * and {@link PoseRecordHandler} applies each record to a {@link PosePartitionState}. That state feeds the node's
 * outputs, and is what the node starts from when it takes a partition over.
 */
@NullMarked
package dev.coilfix.server.cluster.state;

import org.jspecify.annotations.NullMarked;
