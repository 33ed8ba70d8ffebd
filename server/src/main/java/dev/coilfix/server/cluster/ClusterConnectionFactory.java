package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.forward.CallsTopicHandler;
import dev.coilfix.server.cluster.host.FrameTopicConsumerFactory;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.TopicProvisioner;
import dev.coilfix.server.cluster.state.PoseTopicConsumerFactory;
import dev.coilfix.server.cluster.state.PoseTopicState;
import dev.coilfix.server.cluster.state.SubscriptionRegistry;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.platform.ServerMode;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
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
    private final SubscriptionRegistry subscriptions;
    private final Map<String, Long> deliveredUntilMs = new ConcurrentHashMap<>();

    ClusterConnectionFactory(
            KafkaClientFactory clients,
            FrameTopicConsumerFactory frameConsumers,
            PoseTopicConsumerFactory poseConsumers,
            CallsTopicHandler callHandler,
            OutputDispatcher outputs,
            SubscriptionRegistry subscriptions) {
        this.clients = clients;
        this.frameConsumers = frameConsumers;
        this.poseConsumers = poseConsumers;
        this.callHandler = callHandler;
        this.outputs = outputs;
        this.subscriptions = subscriptions;
    }

    ClusterConnection create(Admin admin) {
        ClusterTopics topics = new TopicProvisioner(admin, clients.settings()).prepare();
        PoseTopicState state =
                new PoseTopicState(topics, outputs, clients.settings().keepReading(), deliveredUntilMs);
        subscriptions.moveTo(state);
        return new ClusterConnection(admin, state, clients, frameConsumers, poseConsumers, callHandler);
    }
}
