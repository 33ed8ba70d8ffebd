package dev.coilfix.server.frame;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.InputException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Checks the links of one frame as they are added, and then the frame's own fields. A mistake in a link is reported
 * only at the end, because it is often the result of broken syntax further on, which is then reported instead.
 */
final class FrameBuilder {
    private static final List<String> FRAME_FIELDS = List.of("time", "links", "references");

    private final FrameReader reader;
    private final NodeIdChecker ids;
    private final List<Link> links = new ArrayList<>();
    private final List<@Nullable Instant> linkTimes = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();
    private int count;
    private @Nullable InputException firstMistake;

    FrameBuilder(FrameReader reader, NodeIdChecker ids) {
        this.reader = reader;
        this.ids = ids;
    }

    /** Adds a link that has been read whole, and may turn out not to be an object. */
    void add(DocumentValue link) {
        if (link.isObject()) {
            add(LinkFields.of(link));
        } else if (count++ < FrameReader.MAX_LINKS && firstMistake == null) {
            firstMistake = link.mustBe("an object with named fields");
        }
    }

    void add(LinkFields fields) {
        if (count++ < FrameReader.MAX_LINKS && firstMistake == null) {
            try {
                linkTimes.add(fields.time == null || fields.time.isNull() ? null : reader.time(fields.time));
                links.add(link(fields));
            } catch (InputException mistake) {
                firstMistake = mistake;
            }
        }
    }

    void warn(String warning) {
        if (warnings.size() < FrameReader.MAX_WARNINGS) {
            warnings.add(warning);
        }
    }

    /** Returns the frame of the links that were added, and of any that are still in its document. */
    Frame build(DocumentValue frame) {
        reader.warnOfUnknownFields(frame, FRAME_FIELDS);
        Optional<Instant> stated = frame.optional("time").map(reader::time);
        DocumentValue list = frame.required("links");
        list.items().forEach(this::add);
        if (count > FrameReader.MAX_LINKS) {
            throw list.overLimit("has " + count + " links, but a frame may have " + FrameReader.MAX_LINKS);
        }
        if (firstMistake != null) {
            throw firstMistake;
        }
        checkNumberOfAgents(list);
        warnings.forEach(reader::warn);

        Instant time = stated.or(this::newestLinkTime).orElseGet(reader::arrivalTime);
        List<Frame.Reading> readings = new ArrayList<>(count);
        for (int i = 0; i < count; i++) {
            readings.add(new Frame.Reading(links.get(i), Objects.requireNonNullElse(linkTimes.get(i), time)));
        }
        return new Frame(
                time,
                readings,
                frame.optional("references").map(reader::referencesIfReadable).orElse(Map.of()));
    }

    private void checkNumberOfAgents(DocumentValue list) {
        if (2 * count > FrameReader.MAX_AGENTS) {
            Set<String> agents = new HashSet<>();
            links.forEach(link -> Collections.addAll(agents, link.tx(), link.rx()));
            ids.removeAnchorsFrom(agents);
            if (agents.size() > FrameReader.MAX_AGENTS) {
                throw list.overLimit(
                        "names " + agents.size() + " agents, but a frame may have " + FrameReader.MAX_AGENTS);
            }
        }
    }

    /**
     * Returns the newest link time if every link has one. A frame without a time takes this, so that old readings are
     * not mistaken for new ones.
     */
    private Optional<Instant> newestLinkTime() {
        return linkTimes.contains(null)
                ? Optional.empty()
                : linkTimes.stream().filter(Objects::nonNull).max(Comparator.naturalOrder());
    }

    private Link link(LinkFields fields) {
        for (DocumentValue field : fields.unknown()) {
            if (warnings.size() < FrameReader.MAX_WARNINGS && reader.takesWarnings()) {
                warn(field.describeAsUnknown(LinkFields.NAMES));
            }
        }
        End tx = end(fields, "tx", fields.tx), rx = end(fields, "rx", fields.rx);
        if (tx.id().equals(rx.id())) {
            throw fields.location.error(
                    "has \"" + tx.id() + "\" as both tx and rx, but a link needs two different nodes");
        }
        Link link = ChannelMatrixJson.read(fields.location, fields.re, fields.im, tx, rx)
                .withClipped(clippedIfReadable(fields.clipped, tx, rx));
        EntrySet measured = link.measured();
        if (!measured.isFull()
                && !measured.isEmpty()
                && measured.intersection(ChannelMatrixJson.entriesBetween(tx, rx))
                        .isEmpty()) {
            warn(fields.location.describe("has values only for subcoils that its nodes do not have: \"" + tx.id()
                    + "\" has the axes \"" + tx.axes() + "\", and \"" + rx.id() + "\" has \"" + rx.axes() + "\""));
        }
        return fields.sigma == null || fields.sigma.isNull()
                ? link
                : link.withSigma(fields.sigma.numberBetween(1e-30, 1e30));
    }

    private End end(LinkFields link, String field, @Nullable DocumentValue id) {
        if (id == null || id.isNull()) {
            throw link.location.missing(field);
        }
        return ids.check(id);
    }

    /** A sender may have a field of this name with another meaning, so a malformed one only gets a warning. */
    private EntrySet clippedIfReadable(@Nullable DocumentValue clipped, End tx, End rx) {
        try {
            return clipped == null || clipped.isNull() ? EntrySet.NONE : ChannelMatrixJson.readClipped(clipped, tx, rx);
        } catch (InputException e) {
            warn(String.valueOf(e.getMessage()));
            return EntrySet.NONE;
        }
    }
}
