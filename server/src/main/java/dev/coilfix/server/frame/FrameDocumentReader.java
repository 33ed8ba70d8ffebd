package dev.coilfix.server.frame;

import dev.coilfix.server.format.DocumentCursor;
import dev.coilfix.server.format.DocumentValue;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads one frame from JSON or CBOR. Each link goes to the {@link FrameBuilder} as soon as it has been parsed, so the
 * frame is never held as a document.
 */
final class FrameDocumentReader {
    private final DocumentCursor cursor;
    private final FrameBuilder builder;

    FrameDocumentReader(DocumentCursor cursor, FrameBuilder builder) {
        this.cursor = cursor;
        this.builder = builder;
    }

    /** Reads the frame at the cursor. The name and the index are its path in error messages. */
    Frame read(@Nullable String name, int index) {
        return builder.build(
                cursor.isAtObject()
                        ? cursor.readObject(null, name, index, this::readFrameField)
                        : cursor.read(null, name, index));
    }

    private DocumentValue readFrameField(DocumentValue frame, String field) {
        if (!field.equals("links") || !cursor.isAtList()) {
            return readField(frame, field);
        }
        DocumentValue links = cursor.enter(frame, field, -1);
        for (int index = 0; cursor.nextItem(links); index++) {
            if (cursor.isAtObject()) {
                builder.add(readLink(links, index));
            } else {
                builder.add(cursor.read(links, null, index));
            }
        }
        // The builder has all the links, so the frame's own list of them stays empty.
        return links.list(List.of());
    }

    private LinkFields readLink(DocumentValue links, int index) {
        LinkFields link = new LinkFields(cursor.enter(links, null, index));
        for (String field = cursor.nextField(); field != null; field = cursor.nextField()) {
            link.put(field, readField(link.location, field));
        }
        return link;
    }

    private DocumentValue readField(DocumentValue object, String field) {
        boolean isRoundedTime = cursor.isAtShortFloat() && field.equals("time");
        DocumentValue value = cursor.read(object, field, -1);
        if (isRoundedTime) {
            builder.warn(
                    value.describe(
                            "is a float of 32 bits or fewer, which rounds today's Unix time to 128 seconds: send it in 64 bits, or as text"));
        }
        return value;
    }
}
