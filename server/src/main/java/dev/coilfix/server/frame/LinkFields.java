package dev.coilfix.server.frame;

import dev.coilfix.server.format.DocumentValue;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The fields of one link in a frame, before they are checked. A field that was left out is null. */
final class LinkFields {
    static final List<String> NAMES = List.of("tx", "rx", "re", "im", "clipped", "sigma", "time");

    /** The link's line and path, for error messages. */
    final DocumentValue location;

    @Nullable
    DocumentValue tx, rx, re, im, clipped, sigma, time;

    private @Nullable Map<String, DocumentValue> unknown;

    LinkFields(DocumentValue location) {
        this.location = location;
    }

    /** Takes the fields of a link that has been read whole. */
    static LinkFields of(DocumentValue link) {
        LinkFields fields = new LinkFields(link);
        link.fields().forEach(fields::put);
        return fields;
    }

    void put(String name, DocumentValue value) {
        switch (name) {
            case "tx" -> tx = once(tx, value);
            case "rx" -> rx = once(rx, value);
            case "re" -> re = once(re, value);
            case "im" -> im = once(im, value);
            case "clipped" -> clipped = once(clipped, value);
            case "sigma" -> sigma = once(sigma, value);
            case "time" -> time = once(time, value);
            default -> {
                unknown = unknown == null ? new LinkedHashMap<>() : unknown;
                unknown.put(name, once(unknown.get(name), value));
            }
        }
    }

    private static DocumentValue once(@Nullable DocumentValue earlier, DocumentValue value) {
        if (earlier != null) {
            throw value.givenTwice();
        }
        return value;
    }

    Collection<DocumentValue> unknown() {
        return unknown == null ? List.of() : unknown.values();
    }
}
