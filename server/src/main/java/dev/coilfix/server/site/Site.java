package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.pose.ToolTipOffset;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The immutable configuration of one installation: its coils, anchors, listed agents and zones, and how its frames are
 * treated.
 *
 * @param lostAfter how long an agent may go without readings before it is lost, or null to derive that from its frame
 *     rate
 * @param frameWindow how long a reading is reused in later frames
 * @param tracking whether the server publishes tracked poses
 */
public record Site(
        @Nullable String name,
        double frequencyHz,
        double noiseSigma,
        CalibratedModel calibrated,
        CoilModel model,
        @Nullable Box bounds,
        Coil coil,
        List<Anchor> anchors,
        List<Agent> agents,
        UnknownAgents unknownAgents,
        @Nullable Duration lostAfter,
        Duration frameWindow,
        boolean tracking,
        List<NamedZone> zones) {
    /** The minimum time without readings before an agent is lost, if the site does not set {@code lostAfter}. */
    public static final Duration DEFAULT_LOST_AFTER = Duration.ofSeconds(2);

    /** Anchors that are closer than this are a mistake: one is a duplicate, or its position was never filled in. */
    private static final double MIN_SEPARATION_M = 0.001;

    /** Whether an id that the site does not list is accepted as an agent, or refused. */
    public enum UnknownAgents {
        ACCEPT,
        REFUSE
    }

    /** An anchor or a listed agent. Without a coil of its own it has the site's. */
    public sealed interface Node {
        String id();

        @Nullable
        String name();

        @Nullable
        Coil coil();
    }

    /** A node at a known, fixed pose. */
    public record Anchor(
            @Override String id,
            @Override @Nullable String name,
            Pose pose,
            @Override @Nullable Coil coil) implements Node {}

    /** A node to be located, which the site lists by its id. */
    public record Agent(
            @Override String id,
            @Override @Nullable String name,
            @Override @Nullable Coil coil,
            @Nullable ToolTipOffset tip)
            implements Node {}

    /** A calibrated node takes about 1 KB of JSON, so a site with this many still fits the size limit of a document. */
    private static final int MAX_NODES_OF_A_KIND = 2000;

    static void checkCount(int count, String kind) {
        if (count > MAX_NODES_OF_A_KIND) {
            throw InputException.overLimit("the site has more " + kind + " than its limit of " + MAX_NODES_OF_A_KIND);
        }
    }

    /** Refuses too many nodes, ids that clash, anchors at the same position, and an impossible environment. */
    public Site {
        checkCount(anchors.size(), "anchors");
        checkCount(agents.size(), "agents");
        anchors = List.copyOf(anchors);
        agents = List.copyOf(agents);
        zones = List.copyOf(zones);
        checkIds(anchors, agents);
        checkSeparation(anchors);
        CalibratedModelChecks.check(calibrated, anchors);
    }

    private static void checkIds(List<Anchor> anchors, List<Agent> agents) {
        Map<String, Node> byFoldedId = new HashMap<>();
        Stream.<Node>concat(anchors.stream(), agents.stream()).forEach(node -> {
            Node other = byFoldedId.put(IdFormat.caseFolded(node.id()), node);
            if (other != null) {
                String clash = other.id().equals(node.id())
                        ? " have the same id"
                        : " have ids that differ only in letter case";
                throw new InputException(describe(other) + " and " + describe(node) + clash + ": rename one");
            }
        });
    }

    private static String describe(Node node) {
        return (node instanceof Anchor ? "anchor \"" : "agent \"") + node.id() + "\"";
    }

    private static void checkSeparation(List<Anchor> anchors) {
        for (int i = 0; i < anchors.size(); i++) {
            Vector3 at = anchors.get(i).pose().position();
            for (Anchor other : anchors.subList(0, i)) {
                if (other.pose().position().distanceTo(at) < MIN_SEPARATION_M) {
                    throw new InputException(
                            "anchors \"%s\" and \"%s\" are coincident, at the same position (%s, %s, %s): give each its own, in metres"
                                    .formatted(other.id(), anchors.get(i).id(), at.x(), at.y(), at.z()));
                }
            }
        }
    }

    public double modelError() {
        return calibrated.modelError();
    }

    /** Returns the tips of the agents that have one. */
    public Map<String, ToolTipOffset> tips() {
        Map<String, ToolTipOffset> tips = new HashMap<>();
        agents.forEach(agent -> Optional.ofNullable(agent.tip()).ifPresent(tip -> tips.put(agent.id(), tip)));
        return tips;
    }

    /** Returns this site with a tip for an agent. The agent is added to the list if it is not there yet. */
    Site withTip(String id, ToolTipOffset tip) {
        Agent agent = agents.stream()
                .filter(listed -> listed.id().equals(id))
                .findAny()
                .orElse(new Agent(id, null, null, null));
        return with(new Agent(id, agent.name(), agent.coil(), tip));
    }

    public Stream<Node> nodes() {
        return Stream.concat(anchors.stream(), agents.stream());
    }

    /** Returns a function that gives the subcoils of any node, listed or not. */
    public Function<String, End> linkEnds() {
        return linkEnds(coil, nodes());
    }

    static Function<String, End> linkEnds(Coil siteCoil, Stream<Node> nodes) {
        Map<String, Coil> coils = new HashMap<>();
        nodes.forEach(node -> Optional.ofNullable(node.coil()).ifPresent(own -> coils.put(node.id(), own)));
        return id -> new End(id, coils.getOrDefault(id, siteCoil).axes());
    }

    /** Returns this site with a node added. It replaces any node of the same kind that has the same id. */
    Site with(Node node) {
        return node instanceof Anchor anchor
                ? withNodes(put(anchors, anchor), agents)
                : withNodes(anchors, put(agents, (Agent) node));
    }

    Site withAnchors(List<Anchor> others) {
        return withNodes(others, agents);
    }

    Site without(Node node) {
        return withNodes(
                anchors.stream().filter(kept -> !kept.equals(node)).toList(),
                agents.stream().filter(kept -> !kept.equals(node)).toList());
    }

    private static <N extends Node> List<N> put(List<N> nodes, N node) {
        Map<String, N> byId = new LinkedHashMap<>();
        Stream.concat(nodes.stream(), Stream.of(node)).forEach(each -> byId.put(each.id(), each));
        return List.copyOf(byId.values());
    }

    private Site withNodes(List<Anchor> anchors, List<Agent> agents) {
        return with(noiseSigma, coil, calibrated, anchors, agents).replacing(this);
    }

    /**
     * Returns this site with its offsets brought up to date, for nodes of an earlier version that were renamed or removed.
     */
    Site replacing(Site before) {
        return calibrated.offsets().isEmpty()
                ? this
                : with(
                        noiseSigma,
                        coil,
                        calibrated.withOffsets(new LinkOffsetUpdate(before, this).offsets()),
                        anchors,
                        agents);
    }

    /**
     * Returns this site with the anchors, coils, noise and {@link CalibratedModel} of a calibrated network. Agents that
     * only the network has are added to the list.
     */
    public Site calibratedAs(Network network) {
        Map<String, Node> before = nodes().collect(Collectors.toMap(Node::id, node -> node));
        Function<String, @Nullable String> nameOf =
                id -> Optional.ofNullable(before.get(id)).map(Node::name).orElse(null);
        Map<String, ToolTipOffset> tips = tips();
        Function<String, @Nullable Coil> ownCoil = id -> network.hasOwnCoil(id) ? network.coil(id) : null;
        return with(
                network.noiseSigma(),
                network.defaultCoil(),
                CalibratedModel.of(network),
                network.anchors().entrySet().stream()
                        .map(anchor -> new Anchor(
                                anchor.getKey(),
                                nameOf.apply(anchor.getKey()),
                                anchor.getValue(),
                                ownCoil.apply(anchor.getKey())))
                        .toList(),
                network.agents().stream()
                        .map(id -> new Agent(id, nameOf.apply(id), ownCoil.apply(id), tips.get(id)))
                        .toList());
    }

    /** Returns this site without its environment and its output correction. */
    public Site inFreeSpace() {
        return with(noiseSigma, coil, calibrated.inFreeSpace(), anchors, agents);
    }

    /**
     * Returns this site as it would perform if every agent were enrolled. It has no offsets, and is only for planning.
     */
    public Site withAgentsEnrolled() {
        return with(noiseSigma, coil, calibrated.withAgentsEnrolled(), anchors, agents);
    }

    private Site with(
            double noiseSigma, Coil coil, CalibratedModel calibrated, List<Anchor> anchors, List<Agent> agents) {
        return new Site(
                name,
                frequencyHz,
                noiseSigma,
                calibrated,
                model,
                bounds,
                coil,
                anchors,
                agents,
                unknownAgents,
                lostAfter,
                frameWindow,
                tracking,
                zones);
    }

    public Site withTracking(List<NamedZone> zones) {
        return new Site(
                name,
                frequencyHz,
                noiseSigma,
                calibrated,
                model,
                bounds,
                coil,
                anchors,
                agents,
                unknownAgents,
                lostAfter,
                frameWindow,
                true,
                zones);
    }

    /** Returns the site as the estimators see it. */
    public Network network() {
        Network.Builder network = Network.builder(frequencyHz, noiseSigma, coil).model(model);
        calibrated.addTo(network);
        if (bounds != null) {
            network.bounds(bounds);
        }
        for (Anchor anchor : anchors) {
            if (anchor.coil() == null) {
                network.anchor(anchor.id(), anchor.pose());
            } else {
                network.anchor(anchor.id(), anchor.pose(), anchor.coil());
            }
        }
        for (Agent agent : agents) {
            if (agent.coil() == null) {
                network.agent(agent.id());
            } else {
                network.agent(agent.id(), agent.coil());
            }
        }
        return network.build();
    }

    /** Describes a network as a site with default settings. */
    public static Site of(String name, Network network) {
        return new Site(
                        name,
                        network.frequencyHz(),
                        network.noiseSigma(),
                        CalibratedModel.of(network),
                        network.model(),
                        network.bounds().orElse(null),
                        network.defaultCoil(),
                        List.of(),
                        List.of(),
                        UnknownAgents.ACCEPT,
                        null,
                        Duration.ZERO,
                        false,
                        List.of())
                .calibratedAs(network);
    }
}
