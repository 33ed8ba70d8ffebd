package dev.coilfix.server.frame;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.format.CborInput;
import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.GzipDecoder;
import dev.coilfix.server.format.ImplausibleTimeWarning;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.TextDecoder;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.site.Site;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Parses the frames of one request body or file, as JSON, CBOR or CSV, and validates them against a site. */
public final class FrameReader {
    /** The maximum number of agents in a frame. It equals the number that a site remembers. */
    public static final int MAX_AGENTS = 2000;

    /** How far a sender's clock may run ahead of the server's. */
    public static final Duration CLOCK_TOLERANCE = Duration.ofSeconds(5);

    public static final int MAX_LINKS = 40_000;

    private static final int MAX_LINKS_IN_BODY = 200_000, MAX_INFLATED_MEGABYTES = 32;

    static final int MAX_WARNINGS = 5;

    private final Site site;
    private final Supplier<Instant> arrival;
    private final boolean refusesFutureTimes;
    private final NodeIdChecker ids;
    private final List<String> warnings = new ArrayList<>();
    private boolean refusesBadReferences, warnedOfEarlyTime;

    private FrameReader(
            Site site, Collection<String> measuredAgents, Supplier<Instant> arrival, boolean refusesFutureTimes) {
        this.site = site;
        this.arrival = arrival;
        this.refusesFutureTimes = refusesFutureTimes;
        ids = new NodeIdChecker(site, measuredAgents);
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
        return readAll(body, null);
    }

    /** Does the same for a body whose sender may have named its encoding. JSON stands for any text, also CSV. */
    public List<Frame> readAll(byte[] body, @Nullable DocumentEncoding declared) {
        List<Frame> frames = new ArrayList<>();
        AtomicInteger links = new AtomicInteger();
        try (InputStream content = GzipDecoder.open(body, MAX_INFLATED_MEGABYTES)) {
            readEach(content, declared, frame -> {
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
        readEach(in.markSupported() ? in : new BufferedInputStream(in), null, consumer);
    }

    private void readEach(InputStream markable, @Nullable DocumentEncoding declared, Consumer<Frame> consumer) {
        AtomicBoolean any = new AtomicBoolean();
        Consumer<Frame> each = frame -> {
            any.set(true);
            consumer.accept(frame);
        };
        DocumentParser.ItemReader documents = (cursor, name, index) ->
                each.accept(new FrameDocumentReader(cursor, new FrameBuilder(this, ids)).read(name, index));
        try {
            if (isCbor(markable, declared)) {
                CborInput.refuseText(markable);
                DocumentParser.readEachCbor(markable, "frames", documents);
            } else {
                BufferedReader text = TextDecoder.reader(markable);
                if (TextDecoder.startsLikeJson(text)) {
                    DocumentParser.readEachJson(text, "frames", documents);
                } else {
                    CsvFrameReader.readEach(
                            text,
                            ids::endOf,
                            !site.frameWindow().isZero(),
                            frame -> each.accept(new FrameBuilder(this, ids).build(frame)),
                            this::warn);
                }
            }
        } catch (IOException e) {
            throw DocumentParser.unreadable(e);
        }
        if (!any.get()) {
            throw new InputException(
                    "there is no frame: send {\"links\": [...]}, an array of those, JSON Lines or CSV");
        }
    }

    private static boolean isCbor(InputStream markable, @Nullable DocumentEncoding declared) throws IOException {
        return declared == null ? CborInput.isAtStartOf(markable) : declared == DocumentEncoding.CBOR;
    }

    /** Converts a body that has been read without error to JSON if it is CBOR, and returns any other as it is. */
    public static byte[] toJsonIfCbor(byte[] body, @Nullable DocumentEncoding declared) {
        try (InputStream content = GzipDecoder.open(new ByteArrayInputStream(body))) {
            return isCbor(content, declared) ? CborInput.toJson(content) : body;
        } catch (IOException e) {
            throw DocumentParser.unreadable(e);
        }
    }

    Map<String, Reference> referencesIfReadable(DocumentValue references) {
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

    boolean takesWarnings() {
        return warnings.size() < MAX_WARNINGS;
    }

    void warn(String warning) {
        if (takesWarnings()) {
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

    /** Checks a node id from a parameter or a device, by the same rules as an id in a frame. */
    public String checkNodeId(String parameter, String id) {
        ids.check(parameter, id);
        return id;
    }

    Instant arrivalTime() {
        return arrival.get();
    }

    Instant time(DocumentValue value) {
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

    void warnOfUnknownFields(DocumentValue value, List<String> known) {
        if (takesWarnings()) {
            value.unknownFields(known).forEach(this::warn);
        }
    }
}
