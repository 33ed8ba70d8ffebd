package dev.coilfix.server.site;

import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.core.network.PoseError;
import java.util.List;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/**
 * What a calibration adds to a site as a whole, as opposed to its nodes. Each part can also be written by hand.
 *
 * @param modelError how far readings deviate from the model, as a fraction of the signal
 * @param calibrationError the calibration's own error, which is added to every pose's error bars
 * @param coilSpread how far a new agent's coil is expected to differ from the site's, as a fraction of the signal
 * @param clippingLevel the magnitude at which the instrument saturates
 */
public record CalibratedModel(
        double modelError,
        PoseError calibrationError,
        Environment environment,
        @Nullable OutputCorrection outputCorrection,
        OptionalDouble coilSpread,
        OptionalDouble clippingLevel,
        List<LinkOffset> offsets) {
    public CalibratedModel {
        offsets = List.copyOf(offsets);
    }

    static CalibratedModel of(Network network) {
        return new CalibratedModel(
                network.modelError(),
                network.calibrationError(),
                network.environment(),
                network.outputCorrection().orElse(null),
                network.coilSpread(),
                network.clippingLevel(),
                network.offsets().stream().map(LinkOffset::of).toList());
    }

    void addTo(Network.Builder network) {
        network.modelError(modelError)
                .calibrationError(calibrationError)
                .environment(environment)
                .outputCorrection(outputCorrection)
                .offsets(offsets.stream().map(LinkOffset::toLink).toList());
        coilSpread.ifPresent(network::coilSpread);
        clippingLevel.ifPresent(network::clippingLevel);
    }

    CalibratedModel inFreeSpace() {
        return new CalibratedModel(
                modelError, calibrationError, Environment.NONE, null, coilSpread, clippingLevel, offsets);
    }

    /** Returns this model without what widens an uncalibrated agent's error bars: the spread, and unknown offsets. */
    CalibratedModel withAgentsEnrolled() {
        OptionalDouble noSpread = coilSpread.isPresent() ? OptionalDouble.of(0) : coilSpread;
        return new CalibratedModel(
                modelError, calibrationError, environment, outputCorrection, noSpread, clippingLevel, List.of());
    }

    CalibratedModel withOffsets(List<LinkOffset> others) {
        return new CalibratedModel(
                modelError, calibrationError, environment, outputCorrection, coilSpread, clippingLevel, others);
    }
}
