package dev.coilfix.server.frame;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.GzipDecoder;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.ImplausibleTimeWarning;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.TextDecoder;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.site.Site;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** Parses the frames of one request body or file, as JSON or CSV, and validates them against a site. */
public final class FrameReader {
    /** The maximum number of agents in a frame. It equals the number that a site remembers. */
    public static final int MAX_AGENTS = 2000;

    /** How far a sender's clock may run ahead of the server's. */
    public static final Duration CLOCK_TOLERANCE = Duration.ofSeconds(5);

    public static final int MAX_LINKS = 40_000;

    private static final int MAX_LINKS_IN_BODY = 200_000, MAX_INFLATED_MEGABYTES = 32;

    /**
     * The maximum number of ids that are remembered for the letter case check. A long file could otherwise add new ids
     * without limit.
     */
    private static final int MAX_KNOWN_IDS = 20_000;

    private static final int MAX_WARNINGS = 5;
    private static final List<String> FRAME_FIELDS = List.of("time", "links", "references");
    private static final List<String> LINK_FIELDS = List.of("tx", "rx", "re", "im", "clipped", "sigma", "time");

    private final Site site;
    private final Supplier<Instant> arrival;
    private final boolean refusesFutureTimes;
    private final Map<String, String> knownByFoldedId = new HashMap<>();
    private final Function<String, End> endOf;
    private final List<String> warnings = new ArrayList<>();
    private boolean refusesBadReferences, warnedOfEarlyTime;

    private FrameReader(
            Site site, Collection<String> measuredAgents, Supplier<Instant> arrival, boolean refusesFutureTimes) {
        this.site = site;
        this.arrival = arrival;
        this.refusesFutureTimes = refusesFutureTimes;
        if (site.unknownAgents() == Site.UnknownAgents.ACCEPT) {
            measuredAgents.forEach(id -> knownByFoldedId.put(IdFormat.caseFolded(id), id));
        }
        site.nodes().forEach(node -> knownByFoldedId.put(IdFormat.caseFolded(node.id()), node.id()));
        endOf = site.linkEnds();
    }

    /**
     * Creates a reader for a request. It refuses times in the future.
     *
     * @param measuredAgents the agents that the site has already had readings of; a new id must not differ from theirs
     *     only in letter case
     */
    public static FrameReader ofRequest(Site site, Collection<String> measuredAgents, Instant arrival) {
        return new FrameReader(site, measuredAgents, () -> arrival, true);
    }

    /** Creates a reader for a file or a pipe. A frame without a time gets the time at which it is read. */
    public static FrameReader ofFile(Site site) {
        return new FrameReader(site, List.of(), Instant::now, false);
    }

    /** Creates a reader for calibration. It refuses a malformed reference, which the other readers only warn about. */
    public static FrameReader ofCalibration(Site site) {
        FrameReader reader = ofFile(site);
        reader.refusesBadReferences = true;
        return reader;
    }

    /** Returns the first few warnings, such as those about ignored fields. */
    public List<String> warnings() {
        return List.copyOf(warnings);
    }

    /** Reads the frames of a request's body or of a message, which may be gzip. */
    public List<Frame> readAll(byte[] body) {
        List<Frame> frames = new ArrayList<>();
        AtomicInteger links = new AtomicInteger();
        try (InputStream content = GzipDecoder.open(body, MAX_INFLATED_MEGABYTES)) {
            readEach(content, frame -> {
                if (links.addAndGet(Math.max(1, frame.readings().size())) > MAX_LINKS_IN_BODY) {
                    throw InputException.overLimit(
                            "the body is past its limit of " + MAX_LINKS_IN_BODY + " links: send it in parts");
                }
                frames.add(frame);
            });
        } catch (IOException e) {
            throw DocumentParser.unreadable(e);
        }
        return frames;
    }

    /** Passes each frame to the consumer as soon as it is read. Input without any frame is refused. */
    public void readEach(InputStream in, Consumer<Frame> consumer) {
        AtomicBoolean any = new AtomicBoolean();
        Consumer<DocumentValue> each = value -> {
            any.set(true);
            consumer.accept(frame(value));
        };
        try {
            BufferedReader text = TextDecoder.reader(in);
            if (TextDecoder.startsLikeJson(text)) {
                DocumentParser.readEach(text, "frames", each);
            } else {
                CsvFrameReader.readEach(text, endOf, !site.frameWindow().isZero(), each, this::warn);
            }
        } catch (IOException e) {
            throw DocumentParser.unreadable(e);
        }
        if (!any.get()) {
            throw new InputException(
                    "there is no frame: send {\"links\": [...]}, an array of those, JSON Lines or CSV");
        }
    }

    private Frame frame(DocumentValue frame) {
        warnOfUnknownFields(frame, FRAME_FIELDS);
        Optional<Instant> stated = frame.optional("time").map(this::time);
        List<DocumentValue> values = frame.required("links").items();
        if (values.size() > MAX_LINKS) {
            throw frame.required("links")
                    .overLimit("has " + values.size() + " links, but a frame may have " + MAX_LINKS);
        }
        List<Optional<Instant>> linkTimes = values.stream()
                .map(value -> value.optional("time").map(this::time))
                .toList();
        Instant time = stated.or(() -> newestIfAllKnown(linkTimes)).orElseGet(arrival);
        List<Frame.Reading> readings = new ArrayList<>();
        Set<String> ids = new HashSet<>();
        for (int i = 0; i < values.size(); i++) {
            Link link = link(values.get(i));
            readings.add(new Frame.Reading(link, linkTimes.get(i).orElse(time)));
            ids.add(link.tx());
            ids.add(link.rx());
        }
        site.anchors().forEach(anchor -> ids.remove(anchor.id()));
        if (ids.size() > MAX_AGENTS) {
            throw frame.required("links")
                    .overLimit("names " + ids.size() + " agents, but a frame may have " + MAX_AGENTS);
        }
        return new Frame(
                time,
                readings,
                frame.optional("references").map(this::referencesIfReadable).orElse(Map.of()));
    }

    private Map<String, Reference> referencesIfReadable(DocumentValue references) {
        try {
            return references(references);
        } catch (InputException e) {
            if (refusesBadReferences) {
                throw e;
            }
            warn(String.valueOf(e.getMessage()));
            return Map.of();
        }
    }

    private void warn(String warning) {
        if (warnings.size() < MAX_WARNINGS) {
            warnings.add(warning);
        }
    }

    /** Reads the known poses of agents, by id. */
    public Map<String, Reference> references(DocumentValue references) {
        Map<String, Reference> byAgent = new LinkedHashMap<>();
        references.fields().forEach((id, value) -> {
            if (site.anchors().stream().anyMatch(anchor -> anchor.id().equals(id))) {
                throw value.error(
                        "is for an anchor, but only agents have references: give an anchor's pose in the site");
            }
            Pose pose = GeometryJson.readPose(value.allowOnly("position", "orientation", "eulerDeg"));
            boolean oriented = value.optional("orientation")
                    .or(() -> value.optional("eulerDeg"))
                    .isPresent();
            byAgent.put(id, new Reference(pose.position(), oriented ? pose.orientation() : null));
        });
        return byAgent;
    }

    /**
     * Returns the newest link time if every link has one. A frame without a time takes this, so that old readings are
     * not mistaken for new ones.
     */
    private static Optional<Instant> newestIfAllKnown(List<Optional<Instant>> linkTimes) {
        return linkTimes.stream().allMatch(Optional::isPresent)
                ? linkTimes.stream().flatMap(Optional::stream).max(Comparator.naturalOrder())
                : Optional.empty();
    }

    private Link link(DocumentValue value) {
        warnOfUnknownFields(value, LINK_FIELDS);
        String tx = checkNodeId(value.required("tx")), rx = checkNodeId(value.required("rx"));
        if (tx.equals(rx)) {
            throw value.error("has \"" + tx + "\" as both tx and rx, but a link needs two different nodes");
        }
        End from = endOf.apply(tx), to = endOf.apply(rx);
        Link link = ChannelMatrixJson.read(value, from, to).withClipped(clippedIfReadable(value, from, to));
        if (!link.measured().isEmpty()
                && link.measured()
                        .intersection(ChannelMatrixJson.entriesBetween(from, to))
                        .isEmpty()) {
            warn(value.describe("has values only for subcoils that its nodes do not have: \"" + tx
                    + "\" has the axes \"" + from.axes() + "\", and \"" + rx + "\" has \"" + to.axes() + "\""));
        }
        return value.optional("sigma")
                .map(sigma -> link.withSigma(sigma.numberBetween(1e-30, 1e30)))
                .orElse(link);
    }

    /** A sender may have a field of this name with another meaning, so a malformed one only gets a warning. */
    private EntrySet clippedIfReadable(DocumentValue link, End tx, End rx) {
        try {
            return link.optional("clipped")
                    .map(clipped -> ChannelMatrixJson.readClipped(clipped, tx, rx))
                    .orElse(EntrySet.NONE);
        } catch (InputException e) {
            warn(String.valueOf(e.getMessage()));
            return EntrySet.NONE;
        }
    }

    private String checkNodeId(DocumentValue value) {
        String known = knownByFoldedId.get(IdFormat.caseFolded(value.text()));
        if (known != null && known.equals(value.text())) {
            return known;
        }
        String id = IdFormat.read(value);
        registerId(id).ifPresent(problem -> {
            throw value.error("is " + value + ", " + problem);
        });
        return id;
    }

    /** Checks a node id from a parameter or a device, by the same rules as an id in a frame. */
    public String checkNodeId(String parameter, String id) {
        registerId(IdFormat.check(parameter, id)).ifPresent(problem -> {
            throw new InputException(parameter + " is \"" + id + "\", " + problem);
        });
        return id;
    }

    /** Returns the reason why an id is refused, if it is. Otherwise it remembers the id for later checks. */
    private Optional<String> registerId(String id) {
        String known = knownByFoldedId.get(IdFormat.caseFolded(id));
        if (known != null && !known.equals(id)) {
            return Optional.of("which differs from \"" + known
                    + "\" only in letter case: use that id, or list this spelling in the site instead");
        }
        if (known == null && site.unknownAgents() == Site.UnknownAgents.REFUSE) {
            return Optional.of("which the site does not list: add the node, or set unknownAgents to accept");
        }
        if (knownByFoldedId.size() < MAX_KNOWN_IDS) {
            knownByFoldedId.put(IdFormat.caseFolded(id), id);
        }
        return Optional.empty();
    }

    private Instant time(DocumentValue value) {
        Instant time = TimeFormat.read(value);
        if (refusesFutureTimes && time.isAfter(arrival.get().plus(CLOCK_TOLERANCE))) {
            throw value.error(
                    "is " + value + ", which is in the future (the server's time is " + TimeFormat.write(arrival.get())
                            + "): correct the sender's clock or offset, or leave the time out");
        }
        if (!warnedOfEarlyTime) {
            // This warning is given even if others have used up their number, since every pose gets the wrong time.
            Optional<String> warning = ImplausibleTimeWarning.of(value, time);
            warning.ifPresent(warnings::add);
            warnedOfEarlyTime = warning.isPresent();
        }
        return time;
    }

    private void warnOfUnknownFields(DocumentValue value, List<String> known) {
        if (warnings.size() < MAX_WARNINGS) {
            value.unknownFields(known).stream()
                    .limit(MAX_WARNINGS - warnings.size())
                    .forEach(warnings::add);
        }
    }
}
