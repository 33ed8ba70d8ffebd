package dev.coilfix.server.cluster.record;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.frame.FrameFingerprint;
import java.time.Instant;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** A pose as a record of the poses topic. Most are only passed on, so the JSON is parsed only on demand. */
public final class RelayedPose implements PublishedPose {
    private final String site;
    private final String agent;
    private final PoseStage stage;
    private final String status;
    private final long fingerprint;
    private final byte[] json;

    private RelayedPose(String site, String agent, PoseStage stage, String status, long fingerprint, byte[] json) {
        this.fingerprint = fingerprint;
        this.site = site;
        this.agent = agent;
        this.stage = stage;
        this.status = status;
        this.json = json;
    }

    public static RelayedPose of(PoseReport pose) {
        return new RelayedPose(
                pose.site(), pose.agent(), pose.stage(), pose.status(), pose.fingerprint(), pose.toBytes());
    }

    public static RelayedPose read(String site, IncomingRecord received) {
        return new RelayedPose(
                site,
                received.required("agent"),
                PoseStage.parse("stage", received.required("stage")),
                received.required("status"),
                received.optional("fingerprint")
                        .map(hex -> Long.parseUnsignedLong(hex, 16))
                        .orElse(FrameFingerprint.UNKNOWN),
                received.value());
    }

    public OutgoingRecord addHeadersTo(OutgoingRecord outgoing) {
        return outgoing.with("agent", agent)
                .with("stage", ApiSpelling.of(stage))
                .with("status", status)
                .with("fingerprint", Long.toHexString(fingerprint));
    }

    public RelayedPose asLost() {
        return new RelayedPose(site, agent, stage, "lost", fingerprint, Json.toBytes(toJson().put("status", "lost")));
    }

    @Override
    public String site() {
        return site;
    }

    @Override
    public String agent() {
        return agent;
    }

    @Override
    public PoseStage stage() {
        return stage;
    }

    @Override
    public String status() {
        return status;
    }

    @Override
    public long fingerprint() {
        return fingerprint;
    }

    @Override
    public Instant time() {
        return Instant.parse(toJson().required("time").asString());
    }

    @Override
    public Pose agentPose() {
        return GeometryJson.storedPose(toJson());
    }

    @Override
    public Optional<Pose> tipPose() {
        return toJson().optional("tip").filter(tip -> !tip.has("status")).map(GeometryJson::storedPose);
    }

    @Override
    public ObjectNode toJson() {
        return (ObjectNode) Json.parseTrusted(json);
    }

    @Override
    public byte[] toBytes() {
        return json;
    }
}
