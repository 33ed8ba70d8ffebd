package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.forward.CallsTopicHandler;
import dev.coilfix.server.cluster.host.FrameTopicConsumerFactory;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.TopicProvisioner;
import dev.coilfix.server.cluster.state.PoseTopicConsumerFactory;
import dev.coilfix.server.cluster.state.PoseTopicState;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.platform.ServerMode;
import org.apache.kafka.clients.admin.Admin;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Creates any topics that are missing, and builds a {@link ClusterConnection} to them. */
@Component
@Conditional(ServerMode.Cluster.class)
class ClusterConnectionFactory {
    private final KafkaClientFactory clients;
    private final FrameTopicConsumerFactory frameConsumers;
    private final PoseTopicConsumerFactory poseConsumers;
    private final CallsTopicHandler callHandler;
    private final OutputDispatcher outputs;

    ClusterConnectionFactory(
            KafkaClientFactory clients,
            FrameTopicConsumerFactory frameConsumers,
            PoseTopicConsumerFactory poseConsumers,
            CallsTopicHandler callHandler,
            OutputDispatcher outputs) {
        this.clients = clients;
        this.frameConsumers = frameConsumers;
        this.poseConsumers = poseConsumers;
        this.callHandler = callHandler;
        this.outputs = outputs;
    }

    /** Events from before {@code deliveredUntilMs} have reached the live outputs through an earlier connection. */
    ClusterConnection create(Admin admin, long deliveredUntilMs) {
        ClusterTopics topics = new TopicProvisioner(admin, clients.settings()).prepare();
        PoseTopicState state = new PoseTopicState(topics, outputs, deliveredUntilMs);
        return new ClusterConnection(admin, state, clients, frameConsumers, poseConsumers, callHandler);
    }
}
