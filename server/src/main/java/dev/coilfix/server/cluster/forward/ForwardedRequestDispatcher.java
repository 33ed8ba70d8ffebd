package dev.coilfix.server.cluster.forward;

import dev.coilfix.server.cluster.record.ForwardedRequest;
import dev.coilfix.server.cluster.record.ForwardedResponse;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.ProblemResponseHandler;
import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.HttpCookie;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.AbstractServerHttpRequest;
import org.springframework.http.server.reactive.AbstractServerHttpResponse;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.SslInfo;
import org.springframework.stereotype.Component;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.reactive.DispatcherHandler;
import org.springframework.web.server.adapter.WebHttpHandlerBuilder;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Runs a request that another node has forwarded through this node's own controllers, without a socket. */
@Component
@Conditional(ServerMode.Cluster.class)
class ForwardedRequestDispatcher {
    private final Supplier<HttpHandler> handler;

    /** The controllers depend on the cluster's beans, so they are looked up when the first request comes. */
    ForwardedRequestDispatcher(ObjectProvider<DispatcherHandler> dispatcher, ProblemResponseHandler problems) {
        handler = SingletonSupplier.of(() -> WebHttpHandlerBuilder.webHandler(dispatcher.getObject())
                .exceptionHandler(problems)
                .build())::obtain;
    }

    Mono<ForwardedResponse> dispatch(ForwardedRequest call) {
        HttpHeaders headers = new HttpHeaders();
        Optional.ofNullable(call.contentType()).ifPresent(type -> headers.set(HttpHeaders.CONTENT_TYPE, type));
        InMemoryHttpResponse response = new InMemoryHttpResponse();
        return handler.get()
                .handle(new InMemoryHttpRequest(call, headers), response)
                .then(Mono.fromSupplier(response::toForwardedResponse));
    }

    private static final class InMemoryHttpRequest extends AbstractServerHttpRequest {
        private final ForwardedRequest call;

        InMemoryHttpRequest(ForwardedRequest call, HttpHeaders headers) {
            super(call.method(), URI.create(call.target()), "", headers);
            this.call = call;
        }

        @Override
        public Flux<DataBuffer> getBody() {
            return Flux.just(DefaultDataBufferFactory.sharedInstance.wrap(call.body()));
        }

        @Override
        protected MultiValueMap<String, HttpCookie> initCookies() {
            return new LinkedMultiValueMap<>();
        }

        @Override
        protected @Nullable SslInfo initSslInfo() {
            return null;
        }

        @Override
        @SuppressWarnings("TypeParameterUnusedInFormals") // The signature is Spring's.
        public <T> T getNativeRequest() {
            throw new IllegalStateException("a forwarded request has no connection");
        }
    }

    private static final class InMemoryHttpResponse extends AbstractServerHttpResponse {
        private final ByteArrayOutputStream body = new ByteArrayOutputStream();

        InMemoryHttpResponse() {
            super(DefaultDataBufferFactory.sharedInstance);
        }

        ForwardedResponse toForwardedResponse() {
            Map<String, String> headers = new HashMap<>();
            ForwardedResponse.HEADERS.forEach(name ->
                    Optional.ofNullable(getHeaders().getFirst(name)).ifPresent(value -> headers.put(name, value)));
            return new ForwardedResponse(
                    Objects.requireNonNullElse(getStatusCode(), HttpStatus.OK), headers, body.toByteArray());
        }

        @Override
        protected Mono<Void> writeWithInternal(Publisher<? extends DataBuffer> parts) {
            return Flux.from(parts)
                    .map(HttpBodies::drain)
                    .doOnNext(body::writeBytes)
                    .then();
        }

        @Override
        protected Mono<Void> writeAndFlushWithInternal(Publisher<? extends Publisher<? extends DataBuffer>> parts) {
            return writeWithInternal(Flux.concat(parts));
        }

        @Override
        protected void applyStatusCode() {}

        @Override
        protected void applyHeaders() {}

        @Override
        protected void applyCookies() {}

        @Override
        @SuppressWarnings("TypeParameterUnusedInFormals") // The signature is Spring's.
        public <T> T getNativeResponse() {
            throw new IllegalStateException("a forwarded request has no connection");
        }
    }
}
