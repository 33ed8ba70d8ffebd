package dev.coilfix.core.diagnosis;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds the one node without which the frames fit, and then what is wrong with it. */
final class SingleNodeCheck {
    private static final int MAX_SUSPECTS = 4;

    /** The model error that allows for the agents' own errors when an anchor is located from them. */
    private static final double ERROR_OF_AGENTS = 0.05;

    /** Of two changes that both make the frames fit, one is ruled out if it leaves this much more chi-square. */
    private static final double DECISIVE_CHI_SQUARE = 30;

    private final SampleFit fit;
    private final boolean siteIsCalibrated;

    /** The nodes, of those whose links fit worst, without which the frames fit. */
    final List<String> suspects;

    SingleNodeCheck(SampleFit fit, boolean siteIsCalibrated) {
        this.fit = fit;
        this.siteIsCalibrated = siteIsCalibrated;
        List<String> ranked = LinkFunctions.nodesOf(LinkFunctions.all(fit.readings)).stream()
                .map(node -> Map.entry(node, meanLogMisfit(node)))
                .sorted(Map.Entry.<String, Double>comparingByValue().reversed())
                .map(Map.Entry::getKey)
                .toList();
        suspects = Stream.of(true, false)
                .flatMap(anchors -> ranked.stream()
                        .filter(node -> isAnchor(node) == anchors)
                        .limit(MAX_SUSPECTS))
                .filter(node -> fit.isCuredBy(LinkFunctions.without(fit.readings, node)))
                .toList();
    }

    private double meanLogMisfit(String node) {
        return fit.residuals()
                .filter(residual -> LinkFunctions.touches(residual.link(), node))
                .mapToDouble(residual -> Math.log1p(residual.misfit()))
                .average()
                .orElse(Double.MAX_VALUE);
    }

    private boolean isAnchor(String node) {
        return fit.network.anchors().containsKey(node);
    }

    Optional<NetworkDiagnosis> check() {
        return first(this::silent).or(() -> first(this::reversed)).or(this::bumpedOrWrongGains);
    }

    /** A network in which one node has been changed so that the frames fit. */
    private record Repair(String node, Network network) {}

    private Optional<NetworkDiagnosis> bumpedOrWrongGains() {
        List<Repair> moves = new ArrayList<>(), gains = new ArrayList<>();
        for (String node : suspects) {
            if (isAnchor(node)) {
                repairedPose(node).ifPresent(moves::add);
            }
            repaired(fit.trialNetwork(), node, List.of(), List.of(node)).ifPresent(gains::add);
        }
        // In one place the same error is read again and again, so a better fit there is no evidence.
        if (moves.size() + gains.size() > 1 && fit.coversTheRoom()) {
            Map<Repair, Double> chiSquares = new HashMap<>();
            Stream.concat(moves.stream(), gains.stream())
                    .forEach(repair -> chiSquares.put(repair, new SampleFit(repair.network, fit.readings).chiSquare()));
            double limit = Collections.min(chiSquares.values()) + DECISIVE_CHI_SQUARE;
            chiSquares.values().removeIf(chiSquare -> chiSquare > limit);
            moves.retainAll(chiSquares.keySet());
            gains.retainAll(chiSquares.keySet());
        }
        Optional<NetworkDiagnosis> bumped = bumped(moves),
                wrongGains = gains.stream().findFirst().map(repair -> wrongGains(repair.node));
        return bumped.isPresent() && wrongGains.isPresent()
                ? Optional.of(MisfitExplanation.undecided(
                        fit,
                        bumped.get().nodes(),
                        DiagnosedCause.BUMPED_ANCHOR,
                        wrongGains.get().cause()))
                : bumped.or(() -> wrongGains);
    }

    private Optional<Repair> repaired(TrialNetwork trial, String node, List<String> moved, List<String> scaled) {
        NetworkRefit.adjust(trial, fit, moved, scaled);
        return Optional.of(new Repair(node, trial.build()))
                .filter(repair -> fit.isCuredBy(repair.network, fit.readings));
    }

    private Optional<NetworkDiagnosis> first(Function<String, Optional<NetworkDiagnosis>> check) {
        return suspects.stream().map(check).flatMap(Optional::stream).findFirst();
    }

    private Optional<NetworkDiagnosis> silent(String node) {
        return Math.pow(SignalStrengthCheck.strongestSnr(fit.network, fit.readings, node), 2)
                        < NodePair.DETECTION_SQUARED_SNR
                ? Optional.of(NetworkDiagnosis.of(
                        DiagnosedCause.WEAK_SIGNAL,
                        List.of(node),
                        "The links of " + node + " hold only noise, although it is within range.",
                        "Check the cables and the channel of " + node + "."))
                : Optional.empty();
    }

    private Optional<NetworkDiagnosis> reversed(String node) {
        // Reversing all three subcoils is the same as a phase of half a turn.
        return Stream.of(List.of(0, 1, 2), List.of(0), List.of(1), List.of(2))
                .filter(subcoils -> {
                    TrialNetwork trial = fit.trialNetwork();
                    trial.coils.put(
                            node, TrialNetwork.scaled(fit.network.coil(node), i -> subcoils.contains(i) ? -1 : 1));
                    return fit.isCuredBy(trial.build(), fit.readings);
                })
                .findFirst()
                .map(subcoils -> NetworkDiagnosis.of(
                        DiagnosedCause.WRONG_PHASE,
                        List.of(node),
                        "The readings would fit if the sign of %s were flipped."
                                .formatted(
                                        subcoils.size() == 1
                                                ? node + "'s " + Matrix3Algebra.AXIS_NAMES.get(subcoils.get(0))
                                                        + " coil"
                                                : node + "'s links"),
                        "Look for a coil of " + node
                                + " that is wired backwards, or calibrate the site, which compensates for it."));
    }

    private NetworkDiagnosis wrongGains(String node) {
        String description = "The gains of " + node + " differ from the site's, and the other nodes fit.";
        return siteIsCalibrated && !isAnchor(node)
                ? NetworkDiagnosis.of(
                        DiagnosedCause.UNKNOWN_TAG,
                        List.of(node),
                        description + " It may have been replaced.",
                        SiteDiagnoser.enrolmentStep(List.of(node)))
                : NetworkDiagnosis.of(
                        DiagnosedCause.NOT_CALIBRATED,
                        List.of(node),
                        description,
                        "Check the coils and cables of " + node + ". " + MisfitExplanation.CALIBRATE);
    }

    private Optional<NetworkDiagnosis> bumped(List<Repair> moves) {
        Map<String, Pose> found = new TreeMap<>();
        moves.forEach(move ->
                found.put(move.node, requireNonNull(move.network.anchors().get(move.node))));
        if (found.isEmpty()) {
            return Optional.empty();
        }
        String anchor = found.keySet().iterator().next();
        Pose given = requireNonNull(fit.network.anchors().get(anchor)), now = requireNonNull(found.get(anchor));
        if (found.size() > 1) {
            return Optional.of(NetworkDiagnosis.of(
                    DiagnosedCause.BUMPED_ANCHOR,
                    found.keySet(),
                    "One of %s has moved, but the readings cannot tell which."
                            .formatted(NetworkDiagnosis.names(found.keySet())),
                    "Check their positions and put it back, or calibrate again."));
        }
        if (!fit.coversTheRoom()) {
            return Optional.of(NetworkDiagnosis.of(
                            DiagnosedCause.BUMPED_ANCHOR,
                            List.of(anchor),
                            "Only the links of %s do not fit, and they would if it had moved. From so few places, a fault of its coil or a distorted field can look the same."
                                    .formatted(anchor),
                            "Check whether " + anchor + " has moved. Carry an agent around the room to make sure.")
                    .orPossibly(DiagnosedCause.NOT_CALIBRATED, DiagnosedCause.METAL));
        }
        boolean hasSeveralCoils = IntStream.range(0, 3)
                        .filter(subcoil -> LinkFunctions.all(fit.readings)
                                .anyMatch(link -> LinkFunctions.touches(link, anchor)
                                        && !NetworkRefit.entriesOf(link, anchor, subcoil)
                                                .intersection(link.measured())
                                                .isEmpty()))
                        .count()
                > 1;
        long degrees = Math.round(Math.toDegrees(given.orientation().angleTo(now.orientation())));
        String turn = hasSeveralCoils && degrees > 0 ? " and turned by about %d°".formatted(degrees) : "";
        NetworkDiagnosis bumped = NetworkDiagnosis.of(
                DiagnosedCause.BUMPED_ANCHOR,
                List.of(anchor),
                "The readings would fit if %s had moved by about %d mm%s."
                        .formatted(anchor, Math.round(1000 * given.position().distanceTo(now.position())), turn),
                "Put " + anchor + " back, or calibrate again.");
        // The field of a single coil with metal beside it is much like that of a displaced coil.
        return Optional.of(hasSeveralCoils ? bumped : bumped.orPossibly(DiagnosedCause.METAL));
    }

    private Optional<Repair> repairedPose(String anchor) {
        TrialNetwork trial = fit.trialNetwork();
        locateFromAgents(anchor).ifPresent(pose -> trial.anchors.put(anchor, pose));
        return repaired(trial, anchor, List.of(anchor), List.of());
    }

    /**
     * Locates an anchor as if it were an agent, and each pose of an agent were an anchor. It may have moved by any
     * amount.
     */
    private Optional<Pose> locateFromAgents(String anchor) {
        SampleFit others = new SampleFit(fit.network, LinkFunctions.without(fit.readings, anchor));
        Network.Builder exchanged =
                fit.trialNetwork().withoutNodes().modelError(ERROR_OF_AGENTS).agent("moved", fit.network.coil(anchor));
        List<Link> links = new ArrayList<>();
        for (int i = 0; i < others.frames.size(); i++) {
            for (Link link : fit.readings.get(i)) {
                boolean transmits = link.tx().equals(anchor);
                String agent = transmits ? link.rx() : link.tx(), id = "pose " + links.size();
                if (LinkFunctions.touches(link, anchor)
                        && others.frames.get(i).solution.agent(agent).status() == Status.OK) {
                    exchanged.anchor(id, others.frames.get(i).poseOf(agent), fit.network.coil(agent));
                    links.add(Link.of(transmits ? "moved" : id, transmits ? id : "moved", link.re(), link.im())
                            .restrictedTo(link.measured()));
                }
            }
        }
        return Optional.of(new TurboLs(exchanged.build())
                        .withoutCovariance()
                        .locate(links)
                        .agent("moved"))
                .filter(estimate ->
                        estimate.isLocated() && estimate.mirror().isEmpty() && estimate.status() == Status.OK)
                .map(AgentEstimate::pose);
    }
}
