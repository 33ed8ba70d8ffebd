package dev.coilfix.server.site;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Environment;
import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.pose.ToolTipOffset;
import java.time.Duration;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Parses and validates site documents, and single anchors and agents, from JSON or YAML. */
public final class SiteReader {
    private static final double MAX_DURATION_MS = Duration.ofDays(365).toMillis();

    private static final double MAX_TOOL_LENGTH_M = 5;

    private static final int MAX_NAME_LENGTH = 1000;

    private SiteReader() {}

    public static Site read(byte[] document) {
        // A document copied from the list of sites has an id field. It is accepted but ignored, because the request's
        // path gives the id.
        DocumentValue site = DocumentParser.readOne(document)
                .allowOnly(
                        "name",
                        "frequencyHz",
                        "noiseSigma",
                        "modelError",
                        "calibrationError",
                        "environment",
                        "outputCorrection",
                        "coilSpread",
                        "clippingLevel",
                        "offsets",
                        "model",
                        "bounds",
                        "coil",
                        "anchors",
                        "agents",
                        "unknownAgents",
                        "lostAfterMs",
                        "frameWindowMs",
                        "tracking",
                        "zones",
                        "id");
        double frequencyHz = site.required("frequencyHz").numberBetween(1e-3, 1e12);
        double noiseSigma = site.required("noiseSigma", "a guess such as 1e-5 will do, since a calibration corrects it")
                .numberBetween(1e-30, 1e30);
        Coil coil = CoilJson.read(site.required("coil"));
        List<Site.Anchor> anchors = nodes(site, "anchors", node -> anchor(null, node, coil));
        List<Site.Agent> agents = nodes(site, "agents", node -> agent(null, node, coil));
        return new Site(
                name(site),
                frequencyHz,
                noiseSigma,
                calibratedModel(site, Site.linkEnds(coil, Stream.concat(anchors.stream(), agents.stream()))),
                site.optional("model")
                        .map(model -> model.choice(List.of(CoilModel.values())))
                        .orElse(CoilModel.LOOP),
                site.optional("bounds").map(SiteReader::bounds).orElse(null),
                coil,
                anchors,
                agents,
                site.optional("unknownAgents")
                        .map(rule -> rule.choice(List.of(Site.UnknownAgents.values())))
                        .orElse(Site.UnknownAgents.ACCEPT),
                site.optional("lostAfterMs").map(value -> duration(value, 1)).orElse(null),
                site.optional("frameWindowMs").map(value -> duration(value, 0)).orElse(Duration.ZERO),
                site.optional("tracking")
                        .map(flag -> flag.choice(List.of(true, false)))
                        .orElse(false),
                site.optional("zones").map(ZoneJson::readAll).orElse(List.of()));
    }

    /** Reads a site as the database holds it. */
    public static Site readStored(String document) {
        return read(document.getBytes(UTF_8));
    }

    private static CalibratedModel calibratedModel(DocumentValue site, Function<String, End> endOf) {
        return new CalibratedModel(
                site.optional("modelError")
                        .map(share -> share.numberBetween(0, 1))
                        .orElse(0.0),
                PoseErrorJson.read(site, "calibrationError"),
                site.optional("environment").map(EnvironmentJson::read).orElse(Environment.NONE),
                site.optional("outputCorrection")
                        .map(OutputCorrectionJson::read)
                        .orElse(null),
                optionalNumber(site, "coilSpread", 0, 1),
                optionalNumber(site, "clippingLevel", 1e-30, 1e30),
                site.optional("offsets")
                        .map(list -> LinkOffset.readAll(list, endOf))
                        .orElse(List.of()));
    }

    private static OptionalDouble optionalNumber(DocumentValue site, String field, double min, double max) {
        return site.optional(field).stream()
                .mapToDouble(value -> value.numberBetween(min, max))
                .findAny();
    }

    private static <N> List<N> nodes(DocumentValue site, String field, Function<DocumentValue, N> reader) {
        return site.optional(field).map(DocumentValue::items).orElse(List.of()).stream()
                .map(reader)
                .toList();
    }

    /** Reads an anchor. If the request's path gives the id, the document may leave it out. */
    static Site.Anchor anchor(@Nullable String idInPath, DocumentValue node, Coil siteCoil) {
        node.allowOnly("id", "name", "position", "orientation", "eulerDeg", "coil");
        return new Site.Anchor(id(idInPath, node), name(node), GeometryJson.readPose(node), ownCoil(node, siteCoil));
    }

    static Site.Agent agent(@Nullable String idInPath, DocumentValue node, Coil siteCoil) {
        node.allowOnly("id", "name", "coil", "tip");
        return new Site.Agent(
                id(idInPath, node),
                name(node),
                ownCoil(node, siteCoil),
                node.optional("tip").map(SiteReader::tip).orElse(null));
    }

    private static ToolTipOffset tip(DocumentValue tip) {
        Pose offset = GeometryJson.readPose(tip.allowOnly("position", "orientation", "eulerDeg", "errorM"));
        if (offset.position().norm() > MAX_TOOL_LENGTH_M) {
            throw tip.required("position").error("is over 5 m from the agent: give it in metres");
        }
        return new ToolTipOffset(
                offset,
                tip.optional("errorM")
                        .map(error -> error.numberBetween(0, MAX_TOOL_LENGTH_M))
                        .orElse(0.0));
    }

    private static String id(@Nullable String idInPath, DocumentValue node) {
        if (idInPath == null) {
            return IdFormat.read(node.required("id"));
        }
        node.optional("id").filter(id -> !id.text().equals(idInPath)).ifPresent(id -> {
            throw id.mustBe("left out or \"" + idInPath + "\", as in the address");
        });
        return IdFormat.check("the node's id", idInPath);
    }

    private static @Nullable String name(DocumentValue owner) {
        return owner.optional("name").map(SiteReader::readName).orElse(null);
    }

    static String readName(DocumentValue name) {
        if (name.text().length() > MAX_NAME_LENGTH) {
            throw name.overLimit("is longer than its limit of " + MAX_NAME_LENGTH + " characters");
        }
        return name.text();
    }

    private static @Nullable Coil ownCoil(DocumentValue node, Coil siteCoil) {
        return node.optional("coil")
                .map(coil -> CoilJson.readOwn(coil, siteCoil))
                .orElse(null);
    }

    static Box bounds(DocumentValue bounds) {
        bounds.allowOnly("min", "max");
        Vector3 min = GeometryJson.readPosition(bounds.required("min")),
                max = GeometryJson.readPosition(bounds.required("max"));
        for (String axis : List.of("x", "y", "z")) {
            DocumentValue lower = bounds.required("min").required(axis),
                    upper = bounds.required("max").required(axis);
            if (lower.number() > upper.number()) {
                throw lower.mustBe("at most " + upper.path() + ", which is " + upper);
            }
        }
        return new Box(min, max);
    }

    private static Duration duration(DocumentValue milliseconds, double lower) {
        return Duration.ofNanos(Math.round(1e6 * milliseconds.numberBetween(lower, MAX_DURATION_MS)));
    }
}
