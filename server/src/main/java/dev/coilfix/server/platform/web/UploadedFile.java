package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.InputException;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpRequest;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** A file uploaded in a request, either as a part of a multipart form or as the whole body. */
public final class UploadedFile {
    private static final String ATTRIBUTE = UploadedFile.class.getName(), WHOLE_BODY = "the body";

    private static final int MAX_KEPT_BYTES = 1 << 20;

    private final String name;
    private final @Nullable String contentType;
    private final byte[] content;

    UploadedFile(String name, @Nullable String contentType, byte[] content) {
        this.name = name;
        this.contentType = contentType;
        this.content = content;
    }

    static UploadedFile wholeBody(byte[] body) {
        return new UploadedFile(WHOLE_BODY, null, body);
    }

    /**
     * Returns the files of a multipart form in order, or any other body as a single file. The result is emitted off the
     * event loop, so the next step may block.
     */
    public static Mono<List<UploadedFile>> readAll(ServerHttpRequest request) {
        return of(request).doOnNext(files -> {
            if (files.get(0).name.equals(WHOLE_BODY)
                    && MultipartForm.isDeclared(request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE))) {
                throw new InputException("the content type is multipart, but it has no boundary and the body no parts");
            }
        });
    }

    /**
     * Returns the files that {@link RequestBodyFilter} has read. A request that another node has forwarded passes no
     * filter, and that node has already decoded its body.
     */
    static Mono<List<UploadedFile>> of(ServerHttpRequest request) {
        List<UploadedFile> files = attachedTo(request);
        // A request can stay open for long after its body was parsed, and must not keep a large one in memory.
        if (files.stream().anyMatch(file -> file.content.length > MAX_KEPT_BYTES)) {
            attach(request, List.of());
        }
        return (files.isEmpty()
                        ? HttpBodies.join(request.getBody()).map(body -> List.of(wholeBody(body)))
                        : Mono.just(files))
                .publishOn(Schedulers.boundedElastic());
    }

    static void attach(ServerHttpRequest request, List<UploadedFile> files) {
        request.getAttributes().put(ATTRIBUTE, files);
    }

    @SuppressWarnings("unchecked") // Only attach sets the attribute.
    static List<UploadedFile> attachedTo(ServerHttpRequest request) {
        return (List<UploadedFile>) request.getAttributes().getOrDefault(ATTRIBUTE, List.of());
    }

    public String name() {
        return name;
    }

    /** Returns the content type of a form's part, if it has one. */
    @Nullable
    String contentType() {
        return contentType;
    }

    byte[] content() {
        return content;
    }

    public InputStream open() {
        return new ByteArrayInputStream(content);
    }
}
