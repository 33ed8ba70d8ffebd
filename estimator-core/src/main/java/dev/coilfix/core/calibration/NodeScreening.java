package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Decides which nodes can be calibrated, and builds the dataset for them. It excludes nodes with a dead subcoil, and
 * agents with too few usable frames.
 */
final class NodeScreening {
    /** The time that the fit takes grows with the square of the number of nodes. */
    private static final int MAX_NODES = 100;

    private static final int MIN_FRAMES_PER_AGENT = 5;

    final CalibrationDataset data;
    final List<String> faults = new ArrayList<>();
    final List<String> notes = new ArrayList<>();

    /** The coil of each node that has a dead subcoil, with that subcoil's gain set to zero. */
    final Map<String, Coil> deadCoils = new LinkedHashMap<>();

    NodeScreening(Network site, List<Observation> observations) {
        Set<String> ids = new LinkedHashSet<>(site.anchors().keySet());
        observations.forEach(
                observation -> observation.links().forEach(link -> Collections.addAll(ids, link.tx(), link.rx())));
        if (site.anchors().isEmpty()) {
            throw new CalibrationRefusedException("the site has no anchors: add them at their rough positions first");
        }
        if (ids.size() > MAX_NODES) {
            throw new CalibrationRefusedException("the site's anchors and the agents in these frames make " + ids.size()
                    + " nodes, but a calibration allows at most " + MAX_NODES
                    + ": capture with fewer agents at a time");
        }
        CalibrationDataset all = new CalibrationDataset(site, List.copyOf(ids), observations);
        all.parameters.indices().forEach(node -> findDeadSubcoils(all, node));
        ids.removeAll(deadCoils.keySet());
        all.parameters
                .agents()
                .filter(agent -> ids.contains(all.parameters.node(agent).id))
                .forEach(agent -> exclusionReason(all, agent).ifPresent(reason -> {
                    notes.add(all.parameters.node(agent).id + " was not calibrated: " + reason);
                    ids.remove(all.parameters.node(agent).id);
                }));
        boolean anyAgentLeft = !site.anchors().keySet().containsAll(ids);
        if (!faults.isEmpty()
                && (!anyAgentLeft || Collections.disjoint(ids, site.anchors().keySet()))) {
            throw new CalibrationRefusedException(String.join("; ", faults)
                    + ". Too few working nodes are left to calibrate: repair the wiring and capture again");
        }
        data = ids.size() == all.parameters.nodes().size() || !anyAgentLeft
                ? all
                : new CalibrationDataset(site, List.copyOf(ids), observations);
    }

    private void findDeadSubcoils(CalibrationDataset all, int node) {
        NodeParameters model = all.parameters.node(node);
        List<Subcoil> subcoils = new ArrayList<>(model.given.subcoils());
        DeadSubcoilDetector.detect(all, node).forEach((i, fault) -> {
            subcoils.set(i, SubcoilTransforms.withGain(subcoils.get(i), 0));
            deadCoils.put(model.id, model.given.withSubcoils(subcoils.get(0), subcoils.get(1), subcoils.get(2)));
            faults.add("%s's %s coil %s, so %s's links are left out until it is repaired and calibrated again"
                    .formatted(model.id, Matrix3Algebra.AXIS_NAMES.get(i), fault, model.id));
        });
    }

    private Optional<String> exclusionReason(CalibrationDataset all, int agent) {
        List<CalibrationFrame> withSignal = all.frames.stream()
                .filter(frame -> frame.anchorReadings()
                        .anyMatch(reading -> reading.involves(agent)
                                && !deadCoils.containsKey(all.parameters.node(frame.anchorOf(reading)).id)))
                .toList();
        if (withSignal.size() < MIN_FRAMES_PER_AGENT) {
            return Optional.of("it has a link to an anchor above the noise in only %d frames, and needs %d"
                    .formatted(withSignal.size(), MIN_FRAMES_PER_AGENT));
        }
        // A single link cannot distinguish a higher gain from a shorter distance, so a frame needs a reference or a
        // second anchor.
        long locatable = withSignal.stream()
                .filter(frame -> frame.agentState(agent).reference != null
                        || frame.anchorReadings()
                                        .filter(reading -> reading.involves(agent))
                                        .map(frame::anchorOf)
                                        .distinct()
                                        .count()
                                > 1)
                .count();
        return locatable < MIN_FRAMES_PER_AGENT
                ? Optional.of("it needs " + MIN_FRAMES_PER_AGENT
                        + " or more frames in which it has a reference, or links to two anchors at once")
                : Optional.empty();
    }
}
