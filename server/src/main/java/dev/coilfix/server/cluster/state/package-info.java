/**
 * What a node knows about the sites that it follows, whether or not it hosts them. {@link PoseTopicState} says which
 * partitions of the poses topic those are, and {@link ReplayPlanner} where to start in each. {@link PoseTopicConsumer}
 * reads them, and {@link PoseRecordHandler} applies each record to a {@link PosePartitionState}. That state feeds the
 * node's outputs, and is what the node starts from when it takes a partition over.
 */
@NullMarked
package dev.coilfix.server.cluster.state;

import org.jspecify.annotations.NullMarked;
