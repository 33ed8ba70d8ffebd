package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.environment.DistortionCoupling;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.internal.environment.FieldSample;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import java.util.List;

/**
 * Weighted links between placed coils. A vector of <i>entries</i> has nine numbers for each link, by rows, each divided
 * by its standard deviation. The number for an entry that was not measured is zero.
 */
public record LinkSet(List<PlacedCoil> coils, List<WeightedLink> links) {
    /**
     * A link between two of the coils, which are given by their indices.
     *
     * @param inverseSigma the inverse of the standard deviation of one entry
     */
    public record WeightedLink(int tx, int rx, double inverseSigma, EntrySet measured) {}

    public int entryCount() {
        return 9 * links.size();
    }

    /** Returns the entries of the distortion that an environment causes. */
    public double[] predict(EnvironmentModel model) {
        FieldSample[] samples =
                coils.stream().map(coil -> model.sample(coil.centre(), true)).toArray(FieldSample[]::new);
        DistortionCoupling coupling = new DistortionCoupling();
        double[] entries = new double[entryCount()];
        int at = 0;
        for (WeightedLink link : links) {
            PlacedCoil tx = coils.get(link.tx), rx = coils.get(link.rx);
            coupling.between(model, samples[link.rx], samples[link.tx]);
            for (int entry = 0; entry < 9; entry++) {
                coupling.evaluate(
                        rx.moments().get(entry / 3), rx.offsets().get(entry / 3),
                        tx.moments().get(entry % 3), tx.offsets().get(entry % 3));
                entries[at++] = link.inverseSigma * coupling.value;
            }
        }
        return clearUnmeasured(entries);
    }

    /** Sets the entries that were not measured to zero, in place, and returns the same array. */
    double[] clearUnmeasured(double[] entries) {
        for (int i = 0; i < links.size(); i++) {
            EntrySet measured = links.get(i).measured;
            for (int entry = 0; entry < 9 && !measured.isFull(); entry++) {
                if (!measured.contains(entry / 3, entry % 3)) {
                    entries[9 * i + entry] = 0;
                }
            }
        }
        return entries;
    }

    double[] predict(List<ConductingPlane> planes) {
        return planes.isEmpty()
                ? new double[entryCount()]
                : predict(new EnvironmentModel(Environment.ofPlanes(planes), List.of()));
    }

    /** Returns the entries that planes would cause if the subcoils were concentric, which is much quicker. */
    double[] predictRoughly(List<ConductingPlane> planes) {
        return predictRoughly(new EnvironmentModel(Environment.ofPlanes(planes), List.of()));
    }

    double[] predictRoughly(EnvironmentModel model) {
        FieldSample[] samples =
                coils.stream().map(coil -> model.sample(coil.centre(), false)).toArray(FieldSample[]::new);
        Matrix3[] moments = coils.stream()
                .map(coil -> Matrix3Algebra.fromColumns(coil.moments()::get))
                .toArray(Matrix3[]::new);
        DistortionCoupling coupling = new DistortionCoupling();
        double[] entries = new double[entryCount()];
        for (int i = 0; i < links.size(); i++) {
            WeightedLink link = links.get(i);
            Matrix3 field =
                    coupling.between(model, samples[link.rx], samples[link.tx]).matrix();
            Matrix3Algebra.store(
                    moments[link.rx]
                            .transposed()
                            .times(field)
                            .times(moments[link.tx])
                            .times(link.inverseSigma),
                    entries,
                    9 * i);
        }
        return clearUnmeasured(entries);
    }

    /** Returns the standard deviation of a typical entry, scaled to coils of unit strength. */
    public double typicalNoise() {
        double meanSquaredSnr = links.stream()
                .mapToDouble(link -> Math.pow(
                        link.inverseSigma
                                * coils.get(link.tx).moments().get(0).norm()
                                * coils.get(link.rx).moments().get(0).norm(),
                        2))
                .average()
                .orElse(1);
        return 1 / Math.sqrt(meanSquaredSnr);
    }

    /** Returns, for each coil, the sum of the weights of its links, each in proportion to its measured entries. */
    double[] weightsOfCoils() {
        double[] weights = new double[coils.size()];
        for (WeightedLink link : links) {
            double weight = link.inverseSigma * link.inverseSigma * (link.measured.size() / 9.0);
            weights[link.tx] += weight;
            weights[link.rx] += weight;
        }
        return weights;
    }

    List<Vector3> positions() {
        return coils.stream().map(PlacedCoil::centre).toList();
    }
}
