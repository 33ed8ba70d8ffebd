package dev.coilfix.server.cluster.forward;

import dev.coilfix.server.cluster.host.FrameTopicConsumer;
import dev.coilfix.server.cluster.host.OwnershipTerm;
import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.GuardedRecordHandler;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.record.ForwardedRequest;
import dev.coilfix.server.cluster.record.ForwardedResponse;
import dev.coilfix.server.cluster.state.SiteDatabasePoller;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.database.WriteBehindStore;
import dev.coilfix.server.platform.web.HttpBodies;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Handles the records of the calls topic. Every node reads all of them, and the host of a call's site replies. */
@Component
@Conditional(ServerMode.Cluster.class)
public class CallsTopicHandler {
    private static final Logger LOG = LoggerFactory.getLogger(CallsTopicHandler.class);

    private final SiteDatabasePoller sitePoller;
    private final ForwardedRequestDispatcher dispatcher;
    private final List<WriteBehindStore> stores;
    private final Executor workers;
    private final KafkaClientFactory clients;
    private final ClusterMetrics metrics;

    CallsTopicHandler(
            SiteDatabasePoller sitePoller,
            ForwardedRequestDispatcher dispatcher,
            List<WriteBehindStore> stores,
            @Qualifier("clusterWorkers") Executor workers,
            KafkaClientFactory clients,
            ClusterMetrics metrics) {
        this.sitePoller = sitePoller;
        this.dispatcher = dispatcher;
        this.stores = stores;
        this.workers = workers;
        this.clients = clients;
        this.metrics = metrics;
    }

    /** Creates the consumer that passes one connection's calls to this handler. */
    public CallsTopicConsumer newConsumer(ClusterTopics topics, FrameTopicConsumer host, CallsTopicClient client) {
        return new CallsTopicConsumer(
                clients.standaloneConsumer("calls"),
                topics.calls(),
                new GuardedRecordHandler(call -> handle(call, host, client), metrics));
    }

    /** Starts handling a record that was read on the connection of {@code host} and {@code client}. Does not block. */
    private void handle(IncomingRecord call, FrameTopicConsumer host, CallsTopicClient client) {
        switch (call.required("type")) {
            case "reply" -> client.onReply(call);
            case "hello" -> workers.execute(host::publishRecaps);
            case "call" -> replyIfHost(call, host, client, term -> runRequest(call, term));
            case "changed" -> {
                Mono<Void> refreshed = sitePoller.refresh(call.site()).cache();
                refreshed.subscribe();
                replyIfHost(
                        call,
                        host,
                        client,
                        term -> refreshed
                                .then(Mono.fromFuture(term::whenStored))
                                .thenReturn(ForwardedResponse.NO_CONTENT));
            }
            case "flush" -> replyIfHost(call, host, client, this::flushStores);
            default -> {
                // A heartbeat ("pulse") needs no reply, and a later release may add types.
            }
        }
    }

    private Mono<ForwardedResponse> runRequest(IncomingRecord call, OwnershipTerm term) {
        return term.number == call.number("term")
                ? sitePoller
                        .refresh(call.site())
                        .then(Mono.defer(() -> dispatcher.dispatch(ForwardedRequest.read(call))))
                : Mono.empty();
    }

    private Mono<ForwardedResponse> flushStores(OwnershipTerm term) {
        return Mono.fromFuture(term::whenReadBack).then(HttpBodies.blocking(() -> {
            stores.forEach(WriteBehindStore::flush);
            return ForwardedResponse.NO_CONTENT;
        }));
    }

    private static void replyIfHost(
            IncomingRecord call,
            FrameTopicConsumer host,
            CallsTopicClient client,
            Function<OwnershipTerm, Mono<ForwardedResponse>> work) {
        host.ownershipOf(call.site())
                .ifPresent(ownership -> Mono.fromFuture(ownership.whenReady())
                        .publishOn(Schedulers.boundedElastic())
                        .filter(OwnershipTerm::isActive)
                        .flatMap(work)
                        .publishOn(Schedulers.boundedElastic())
                        .flatMap(response -> Mono.fromFuture(client.sendReply(call, response)))
                        .subscribe(
                                offset -> {},
                                failure -> LOG.debug("A call for site {} gets no reply", call.site(), failure)));
    }
}
