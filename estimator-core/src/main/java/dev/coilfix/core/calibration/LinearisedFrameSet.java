package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.internal.learning.LinkSet;
import dev.coilfix.core.internal.learning.PlacedCoil;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Some {@link LinearisedFrame}s, with their readings as a {@link LinkSet} and any known distortion added back. */
final class LinearisedFrameSet {
    final List<CalibrationFrame> frames = new ArrayList<>();
    final List<LinearisedFrame> linearised = new ArrayList<>();
    final LinkSet links;

    /** The readings, in the order of the links. */
    final List<CalibrationReading> readings = new ArrayList<>();

    /** The entries of the distortion that the parameters already include, which a candidate replaces. */
    final double[] currentDistortion;

    LinearisedFrameSet(
            NetworkParameters parameters,
            List<CalibrationFrame> candidates,
            MeasurementErrorModel errors,
            FreeParameterIndex unknowns) {
        List<PlacedCoil> coils = new ArrayList<>();
        List<LinkSet.WeightedLink> weighted = new ArrayList<>();
        parameters
                .anchors()
                .forEach(anchor -> coils.add(parameters.coilAt(anchor, null).placed()));
        for (CalibrationFrame frame : candidates) {
            LinearisedFrame.of(parameters, frame, errors, unknowns).ifPresent(rows -> {
                Map<Integer, Integer> indices = new HashMap<>();
                frame.poses().forEach((agent, pose) -> {
                    indices.put(agent, coils.size());
                    coils.add(parameters.coilAt(agent, pose).placed());
                });
                int row = 0;
                for (CalibrationReading reading : frame.locatedReadings()) {
                    // The anchors come first both among the nodes and among the coils, so they keep their indices.
                    weighted.add(new LinkSet.WeightedLink(
                            indices.getOrDefault(reading.tx, reading.tx),
                            indices.getOrDefault(reading.rx, reading.rx),
                            rows.inverseSigmas[row],
                            reading.link.measured()));
                    readings.add(reading);
                    row += 9;
                }
                frames.add(frame);
                linearised.add(rows);
            });
        }
        links = new LinkSet(coils, weighted);
        EnvironmentModel environment = parameters.environment();
        currentDistortion = environment == null ? new double[links.entryCount()] : links.predict(environment);
    }

    /** Returns each frame's residual rows if the distortion had the given entries, before the poses adjust. */
    double[][] residualsWith(double[] distortion) {
        double[][] rows =
                linearised.stream().map(frame -> frame.residuals.clone()).toArray(double[][]::new);
        int at = 0;
        for (int i = 0; i < rows.length; i++) {
            for (int row = 0; row < linearised.get(i).entryCount; row++, at++) {
                rows[i][row] += currentDistortion[at] - distortion[at];
            }
        }
        return rows;
    }

    /** Splits entries into each frame's rows, with zeros for the references. */
    double[][] toRows(double[] entries) {
        double[][] rows = new double[linearised.size()][];
        int at = 0;
        for (int i = 0; i < rows.length; i++) {
            LinearisedFrame frame = linearised.get(i);
            rows[i] = new double[frame.residuals.length];
            System.arraycopy(entries, at, rows[i], 0, frame.entryCount);
            at += frame.entryCount;
        }
        return rows;
    }

    /** Joins the rows of the frames' readings into entries. */
    double[] toEntries(double[][] rows) {
        double[] entries = new double[links.entryCount()];
        int at = 0;
        for (int i = 0; i < rows.length; i++) {
            System.arraycopy(rows[i], 0, entries, at, linearised.get(i).entryCount);
            at += linearised.get(i).entryCount;
        }
        return entries;
    }

    /** Removes from the rows, in place, the effect of a step of the nodes' parameters and then of the best poses. */
    void applyNodeStep(double[] step, double[][] rows) {
        for (int i = 0; i < rows.length; i++) {
            linearised.get(i).subtractNodeStep(step, rows[i]);
            linearised.get(i).projectOutPoses(rows[i]);
        }
    }
}
