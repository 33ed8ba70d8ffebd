package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.LinkTiming;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import dev.coilfix.core.internal.placement.PlacementPairRanking;
import dev.coilfix.core.internal.placement.PreviousPoseLookup;
import dev.coilfix.core.internal.solver.DampingSchedule;
import dev.coilfix.core.internal.solver.LevenbergMarquardtSolver;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Finds anchors whose links disagree with the rest of a frame, as they do when an anchor has been bumped or its gain
 * has drifted. A wrong anchor displaces the agents, which worsens the fit of every link. Each anchor is therefore
 * judged by how much better the frame fits without it, while any anchors already found to be wrong are left out too.
 */
public final class AnchorCheck {
    /** A residual is high if it is this many standard deviations above 1, and also above {@link #MIN_HIGH_RESIDUAL}. */
    private static final double HIGH_SIGMAS = 4;

    private static final double MIN_HIGH_RESIDUAL = 1.5;

    private final PreparedNetwork network;

    /**
     * The result for one anchor from one frame.
     *
     * @param residual the chi-square that the anchor's links add, per degree of freedom that they add. It is about 1
     *     for a correct anchor
     * @param high whether the residual is more than noise should give. A single frame is sometimes high by chance, so
     *     judge by many frames
     * @param singledOut whether the frame fits once this anchor, and any other that is singled out, is left out
     */
    public record Finding(double residual, boolean high, boolean singledOut) {}

    private record FitStatistic(double chiSquare, int degreesOfFreedom) {
        FitStatistic minus(FitStatistic other) {
            return new FitStatistic(chiSquare - other.chiSquare, degreesOfFreedom - other.degreesOfFreedom);
        }

        double residual() {
            return Math.max(0, chiSquare) / degreesOfFreedom;
        }

        boolean isHigh() {
            return residual() > Math.max(MIN_HIGH_RESIDUAL, 1 + HIGH_SIGMAS * Math.sqrt(2.0 / degreesOfFreedom));
        }
    }

    public AnchorCheck(Network network) {
        this.network = new PreparedNetwork(network);
    }

    /**
     * Returns a finding for each anchor that agents have usable links with. An uncalibrated agent can disagree with all
     * anchors at once, so it is used only if there is no other agent, and then only if it gives a clear result.
     */
    public Map<String, Finding> check(List<Link> links) {
        return check(links, () -> {});
    }

    /**
     * Checks a frame, and runs a callback before each solve, which may throw to end the check. A frame is solved once
     * for each of its anchors, and that is repeated for each anchor that does not fit.
     */
    public Map<String, Finding> check(List<Link> links, Runnable beforeEachSolve) {
        Network site = network.network;
        List<Link> calibrated = links.stream()
                .filter(link -> !site.isUncalibrated(link.tx()) && !site.isUncalibrated(link.rx()))
                .toList();
        Map<String, Finding> findings = checkWith(calibrated, beforeEachSolve);
        if (!findings.isEmpty() || calibrated.size() == links.size()) {
            return findings;
        }
        findings = checkWith(links, beforeEachSolve);
        return findings.values().stream().anyMatch(finding -> finding.high && !finding.singledOut)
                ? Map.of()
                : findings;
    }

    private Map<String, Finding> checkWith(List<Link> links, Runnable beforeEachSolve) {
        Map<String, FitStatistic> shares = new LinkedHashMap<>();
        Set<String> wrong = new HashSet<>();
        List<Link> kept = links;
        while (true) {
            FitStatistic whole = fit(kept, beforeEachSolve);
            Map<String, FitStatistic> added = addedByEachAnchor(kept, whole, beforeEachSolve);
            shares.putAll(added);
            String worst = added.entrySet().stream()
                    .filter(share -> share.getValue().isHigh())
                    .max(Comparator.comparingDouble(
                            share -> share.getValue().chiSquare - share.getValue().degreesOfFreedom))
                    .map(Map.Entry::getKey)
                    .orElse(null);
            // Of two anchors that disagree, either could be the wrong one.
            if (worst == null || added.size() <= 2) {
                boolean restFits = worst == null && !whole.isHigh();
                Map<String, Finding> findings = new LinkedHashMap<>();
                shares.forEach((anchor, share) -> findings.put(
                        anchor, new Finding(share.residual(), share.isHigh(), restFits && wrong.contains(anchor))));
                return findings;
            }
            wrong.add(worst);
            kept = without(kept, worst);
        }
    }

    private Map<String, FitStatistic> addedByEachAnchor(
            List<Link> links, FitStatistic whole, Runnable beforeEachSolve) {
        Map<String, FitStatistic> added = new LinkedHashMap<>();
        for (String anchor : network.network.anchors().keySet()) {
            List<Link> others = without(links, anchor);
            FitStatistic share = whole.minus(others.size() == links.size() ? whole : fit(others, beforeEachSolve));
            if (share.degreesOfFreedom > 0 && Double.isFinite(share.chiSquare)) {
                added.put(anchor, share);
            }
        }
        return added;
    }

    private static List<Link> without(List<Link> links, String anchor) {
        return links.stream()
                .filter(link -> !link.tx().equals(anchor) && !link.rx().equals(anchor))
                .toList();
    }

    private FitStatistic fit(List<Link> links, Runnable beforeEachSolve) {
        beforeEachSolve.run();
        double chiSquare = 0;
        int degreesOfFreedom = 0;
        LinkGraphBuilder builder = new LinkGraphBuilder(network, links, true, LinkTiming.SIMULTANEOUS);
        InitialPosePlacement.of(builder.graph, PlacementPairRanking.STRONGEST_FIRST, PreviousPoseLookup.NONE);
        for (ConnectedAgentGroup group : ConnectedAgentGroup.allOf(builder.graph)) {
            LevenbergMarquardtSolver fit = new LevenbergMarquardtSolver(group);
            fit.minimise(DampingSchedule.GOOD_START);
            chiSquare += fit.cost()
                    + group.pairs().stream()
                            .filter(pair -> pair.a.anchor)
                            .mapToDouble(pair -> pair.scatter / pair.readings)
                            .sum();
            degreesOfFreedom += group.redundancy();
        }
        return new FitStatistic(chiSquare, degreesOfFreedom);
    }
}
