package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.InputException;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.springframework.core.ResolvableType;
import org.springframework.core.codec.DecodingException;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.codec.multipart.DefaultPartHttpMessageReader;
import org.springframework.http.codec.multipart.FilePart;
import org.springframework.http.codec.multipart.Part;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** A file uploaded in a request, either as a part of a multipart form or as the whole body. */
public final class UploadedFile {
    private static final int MAX_FILES = 1000;

    private final String name;
    private final byte[] content;

    private UploadedFile(String name, byte[] content) {
        this.name = name;
        this.content = content;
    }

    /**
     * Reads the parts of a multipart form in order, or any other body as a single file. The result is emitted off the
     * event loop, so the next step may block.
     */
    public static Mono<List<UploadedFile>> readAll(ServerHttpRequest request) {
        return HttpBodies.read(request)
                .flatMap(body -> {
                    String type = String.valueOf(request.getHeaders().getFirst("Content-Type"));
                    return type.toLowerCase(Locale.ROOT).startsWith("multipart/")
                            ? parts(request, body)
                            : Mono.just(List.of(new UploadedFile("the body", body)));
                })
                .publishOn(Schedulers.boundedElastic());
    }

    /** The body is already in memory and within its limit, so no part needs a temporary file. */
    private static Mono<List<UploadedFile>> parts(ServerHttpRequest request, byte[] body) {
        DefaultPartHttpMessageReader reader = new DefaultPartHttpMessageReader();
        reader.setMaxInMemorySize(-1);
        reader.setMaxParts(MAX_FILES);
        ServerHttpRequest buffered = new ServerHttpRequestDecorator(request) {
            @Override
            public Flux<DataBuffer> getBody() {
                return Flux.just(DefaultDataBufferFactory.sharedInstance.wrap(body));
            }
        };
        return reader.read(ResolvableType.forClass(Part.class), buffered, Map.of())
                .concatMap(part -> HttpBodies.join(part.content())
                        .map(bytes ->
                                new UploadedFile(part instanceof FilePart file ? file.filename() : part.name(), bytes)))
                .switchIfEmpty(
                        Mono.error(new InputException("the form has no file: add each with curl's -F file=@NAME")))
                .collectList()
                .onErrorMap(
                        failure -> failure instanceof DecodingException
                                || failure instanceof IllegalArgumentException
                                || failure instanceof IllegalStateException,
                        failure -> new InputException("the multipart body cannot be read: " + failure.getMessage()));
    }

    public String name() {
        return name;
    }

    public InputStream open() {
        return new ByteArrayInputStream(content);
    }
}
