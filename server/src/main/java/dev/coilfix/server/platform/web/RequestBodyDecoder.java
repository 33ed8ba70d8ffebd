package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.GzipDecoder;
import dev.coilfix.server.format.InputException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns one request's body into its files. The body may be gzip, a multipart form, or a form whose files are gzip. */
final class RequestBodyDecoder {
    private static final int CHUNK_BYTES = 64 << 10;

    private final Consumer<byte[]> onGrowth;
    private final List<String> warnings = new ArrayList<>();

    /** The size of the body with all that has been inflated so far in place of its compressed form. */
    private long size;

    private long largestSize;

    /** @param onGrowth gets each inflated chunk that makes the body larger than it has been, and may throw to stop */
    RequestBodyDecoder(Consumer<byte[]> onGrowth) {
        this.onGrowth = onGrowth;
    }

    static boolean isPlain(@Nullable String contentType, byte[] body) {
        return !GzipDecoder.isCompressed(body)
                && MultipartForm.typeOf(contentType, body).isEmpty();
    }

    List<UploadedFile> decode(@Nullable String contentType, byte[] received) {
        size = received.length;
        largestSize = size;
        byte[] body = inflate(received);
        Optional<MultipartForm> form =
                MultipartForm.typeOf(contentType, body).map(type -> MultipartForm.parse(type, body));
        if (form.isEmpty()) {
            return List.of(UploadedFile.wholeBody(body));
        }
        form.get()
                .ignoredFields()
                .forEach(field -> warnings.add("the form's field " + ResponseWarningWriter.quote(field)
                        + " is not a file, and is ignored: parameters go in the address, after a ?"));
        return form.get().files().stream().map(this::inflate).toList();
    }

    List<String> warnings() {
        return warnings;
    }

    private UploadedFile inflate(UploadedFile file) {
        try {
            return new UploadedFile(file.name(), file.contentType(), inflate(file.content()));
        } catch (InputException e) {
            throw new InputException(file.name() + ": " + e.getMessage());
        }
    }

    private byte[] inflate(byte[] bytes) {
        if (!GzipDecoder.isCompressed(bytes)) {
            return bytes;
        }
        size -= bytes.length;
        long start = size;
        List<byte[]> chunks = new ArrayList<>();
        try (InputStream content = GzipDecoder.open(new ByteArrayInputStream(bytes))) {
            for (byte[] chunk = content.readNBytes(CHUNK_BYTES);
                    chunk.length > 0;
                    chunk = content.readNBytes(CHUNK_BYTES)) {
                size += chunk.length;
                HttpBodies.checkInflatedSize(size);
                if (size > largestSize) {
                    largestSize += chunk.length;
                    onGrowth.accept(chunk);
                }
                chunks.add(chunk);
            }
        } catch (IOException e) {
            throw DocumentParser.unreadable(e);
        }
        ByteBuffer joined = ByteBuffer.allocate((int) (size - start));
        chunks.forEach(joined::put);
        return joined.array();
    }
}
