package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.Collectors;

/**
 * Decides which nodes and subcoils can be calibrated, and builds the dataset for them. It excludes subcoils that are
 * dead or were never measured, and agents with too few usable frames.
 */
final class NodeScreening {
    /** The time that the fit takes grows with the square of the number of nodes. */
    private static final int MAX_NODES = 100;

    private static final int MIN_FRAMES_PER_AGENT = 5;

    final CalibrationDataset data;
    final List<String> faults = new ArrayList<>();
    final List<String> notes = new ArrayList<>();

    private final Network site;
    private final List<Observation> observations;

    /** The coils of the nodes that are still to be calibrated, with the anchors first. */
    private final Map<String, Coil> coils = new LinkedHashMap<>();

    NodeScreening(Network site, List<Observation> observations) {
        this.site = site;
        this.observations = observations;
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
        // A subcoil that was dead may have been repaired since.
        ids.forEach(id -> coils.put(id, withGains(site.coil(id), (index, gain) -> gain == 0 ? 1 : gain)));
        CalibrationDataset all = dataset();
        Map<String, Coil> before = Map.copyOf(coils);
        for (int node = 0; node < ids.size(); node++) {
            excludeUnmeasuredSubcoils(all, node);
            excludeDeadSubcoils(all, node);
        }
        all.parameters
                .agents()
                .forEach(agent -> exclusionReason(all, agent).ifPresent(reason -> {
                    notes.add(all.parameters.node(agent).id + " was not calibrated: " + reason);
                    coils.remove(all.parameters.node(agent).id);
                }));
        // If no agent is left, the checks that follow name the cause more exactly from all the readings.
        data = coils.equals(before) || site.anchors().keySet().containsAll(coils.keySet()) ? all : dataset();
    }

    private CalibrationDataset dataset() {
        return new CalibrationDataset(
                site,
                coils.entrySet().stream()
                        .map(node -> NodeParameters.of(site, node.getKey(), node.getValue()))
                        .toList(),
                observations);
    }

    /** A subcoil that is not calibrated must not be used later, since its gain could be wrong by any factor. */
    private void excludeUnmeasuredSubcoils(CalibrationDataset all, int node) {
        NodeParameters model = all.parameters.node(node);
        String measured = model.presentSubcoils()
                .filter(i -> CalibrationDataset.readings(all.frames).anyMatch(reading -> reading.uses(node, i)))
                .mapToObj(Matrix3Algebra.AXIS_NAMES::get)
                .collect(Collectors.joining());
        if (!measured.isEmpty() && !measured.equals(model.given.axes())) {
            coils.put(model.id, model.given.withAxes(measured));
            notes.add(
                    "the frames measure only some of %s's coils, so its coil.axes is now \"%s\", and readings of any other are ignored"
                            .formatted(model.id, measured));
        }
    }

    private void excludeDeadSubcoils(CalibrationDataset all, int node) {
        String id = all.parameters.node(node).id;
        DeadSubcoilDetector.detect(all, node).forEach((dead, fault) -> {
            coils.put(id, withGains(requireNonNull(coils.get(id)), (index, gain) -> index.equals(dead) ? 0 : gain));
            faults.add("%s's %s coil %s, so its readings are left out until it is repaired and calibrated again"
                    .formatted(id, Matrix3Algebra.AXIS_NAMES.get(dead), fault));
        });
    }

    /** Changes each subcoil's gain by a function of the subcoil's index and its gain. */
    private static Coil withGains(Coil coil, ToDoubleBiFunction<Integer, Double> gain) {
        return SubcoilTransforms.withSubcoils(
                coil,
                i -> SubcoilTransforms.withGain(
                        coil.subcoils().get(i),
                        gain.applyAsDouble(i, coil.subcoils().get(i).gain())));
    }

    private Optional<String> exclusionReason(CalibrationDataset all, int agent) {
        List<CalibrationFrame> withSignal = all.frames.stream()
                .filter(frame -> frame.anchorReadings().anyMatch(reading -> reading.involves(agent)))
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
