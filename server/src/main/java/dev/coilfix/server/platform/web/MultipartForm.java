package dev.coilfix.server.platform.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.coilfix.server.format.InputException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.core.ResolvableType;
import org.springframework.core.codec.DecodingException;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.HttpHeaders;
import org.springframework.http.ReactiveHttpInputMessage;
import org.springframework.http.codec.multipart.DefaultPartHttpMessageReader;
import org.springframework.http.codec.multipart.FilePart;
import org.springframework.http.codec.multipart.Part;
import reactor.core.publisher.Flux;

/**
 * The parts of a multipart form, as {@code curl -F} sends it.
 *
 * @param files the files, whatever their fields are called; there is at least one
 * @param ignoredFields the names of the short text fields beside the files
 */
record MultipartForm(List<UploadedFile> files, List<String> ignoredFields) {
    private static final int MAX_PARTS = 1000, MAX_FIELD_BYTES = 200;
    private static final Pattern FIRST_BOUNDARY = Pattern.compile("(?i)--([ !#-\\[\\]-~]{1,70})\r\ncontent-");

    private record FormPart(UploadedFile file, boolean hasFileName) {
        /** A part without a file name may still hold a document, as with {@code curl -F 'frame=<frame.json'}. */
        boolean isShortField() {
            byte[] content = file.content();
            return !hasFileName
                    && content.length <= MAX_FIELD_BYTES
                    && new String(content, ISO_8859_1).matches("[^{\r\n]*");
        }
    }

    static boolean isDeclared(@Nullable String contentType) {
        return contentType != null && contentType.regionMatches(true, 0, "multipart/", 0, "multipart/".length());
    }

    /**
     * Returns the content type under which a body can be read as a form, if it is one. The body's own first line is
     * tried first, because a content type that is set by hand replaces the one with the client's boundary.
     */
    static Optional<String> typeOf(@Nullable String contentType, byte[] body) {
        if (body.length > 0 && body[0] == '-') {
            Matcher first = FIRST_BOUNDARY.matcher(new String(body, 0, Math.min(body.length, 100), ISO_8859_1));
            if (first.lookingAt()) {
                return Optional.of("multipart/form-data; boundary=\"" + first.group(1) + "\"");
            }
        }
        boolean isJson = body.length > 0 && (body[0] == '{' || body[0] == '[');
        return Optional.ofNullable(contentType).filter(type -> !isJson && isDeclared(type) && type.contains("="));
    }

    /** Splits a body into its parts. It must not be called on an event loop. */
    static MultipartForm parse(String contentType, byte[] body) {
        List<FormPart> parts = readParts(contentType, body);
        List<UploadedFile> files = parts.stream()
                .filter(part -> !part.isShortField())
                .map(FormPart::file)
                .toList();
        if (files.isEmpty() && parts.size() == 1 && parts.get(0).file().content().length > 0) {
            throw new InputException("the form has no file, only the text field \""
                    + parts.get(0).file().name() + "\": put an @ before the file's name, as in curl's -F file=@NAME");
        }
        if (files.isEmpty()) {
            throw new InputException("the form has no file: add each with curl's -F file=@NAME");
        }
        return new MultipartForm(
                files,
                parts.stream()
                        .filter(part -> part.isShortField() && part.file().content().length > 0)
                        .map(part -> part.file().name())
                        .toList());
    }

    /** The body is already in memory and within its limit, so no part needs a temporary file. */
    private static List<FormPart> readParts(String contentType, byte[] body) {
        DefaultPartHttpMessageReader reader = new DefaultPartHttpMessageReader();
        reader.setMaxInMemorySize(-1);
        reader.setMaxParts(MAX_PARTS);
        HttpHeaders headers = new HttpHeaders();
        headers.set(HttpHeaders.CONTENT_TYPE, contentType);
        ReactiveHttpInputMessage message = new ReactiveHttpInputMessage() {
            @Override
            public HttpHeaders getHeaders() {
                return headers;
            }

            @Override
            public Flux<DataBuffer> getBody() {
                return Flux.just(DefaultDataBufferFactory.sharedInstance.wrap(body));
            }
        };
        try {
            return Objects.requireNonNull(reader.read(ResolvableType.forClass(Part.class), message, Map.of())
                    .concatMap(part -> HttpBodies.join(part.content()).map(bytes -> toFormPart(part, bytes)))
                    .collectList()
                    .block());
        } catch (DecodingException | IllegalArgumentException | IllegalStateException e) {
            throw new InputException("the multipart body cannot be read: " + e.getMessage());
        }
    }

    /** A browser sends an empty file name for a file input that was left empty. */
    private static FormPart toFormPart(Part part, byte[] content) {
        String fileName = part instanceof FilePart file ? file.filename() : "";
        return new FormPart(
                new UploadedFile(
                        fileName.isEmpty() ? part.name() : fileName,
                        part.headers().getFirst(HttpHeaders.CONTENT_TYPE),
                        content),
                !fileName.isEmpty());
    }
}
