package dev.coilfix.server.site;

import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.core.network.PoseError;
import org.jspecify.annotations.Nullable;

/**
 * What a calibration adds to a site as a whole, as opposed to its nodes. Each part can also be written by hand.
 *
 * @param modelError how far readings deviate from the model, as a fraction of the signal
 * @param calibrationError the calibration's own error, which is added to every pose's error bars
 */
public record CalibratedModel(
        double modelError,
        PoseError calibrationError,
        Environment environment,
        @Nullable OutputCorrection outputCorrection) {
    static CalibratedModel of(Network network) {
        return new CalibratedModel(
                network.modelError(),
                network.calibrationError(),
                network.environment(),
                network.outputCorrection().orElse(null));
    }

    void addTo(Network.Builder network) {
        network.modelError(modelError)
                .calibrationError(calibrationError)
                .environment(environment)
                .outputCorrection(outputCorrection);
    }
}
