package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import java.util.List;
import java.util.OptionalDouble;

/**
 * The outcome of a fit, from which networks with and without each learned part can be built.
 *
 * @param errors the errors of the readings, including those that the parameters' uncertainty causes
 * @param parameterError the pose error that the parameters' uncertainty causes
 * @param hiddenError the pose error from model error that shows in no residual
 */
record FittedNetwork(
        NetworkParameters parameters,
        MeasurementErrorModel errors,
        PoseError parameterError,
        PoseError hiddenError,
        OptionalDouble clippingLevel,
        List<Link> offsets) {
    Network build() {
        return withInstrument(parameters.fitsWholeSite() ? builder(hiddenError) : builderKeepingTheSite());
    }

    Network buildCorrected(OutputCorrectionFit correction, ReferenceDeviation.OfFrames deviations) {
        return withInstrument(
                builder(correction.remainderOf(hiddenError)).outputCorrection(correction.fit(deviations)));
    }

    private Network withInstrument(Network.Builder network) {
        (parameters.fitsWholeSite() ? clippingLevel : parameters.site().clippingLevel())
                .ifPresent(network::clippingLevel);
        return network.offsets(offsets).build();
    }

    private Network.Builder builder(PoseError remainingHiddenError) {
        TypicalAgentCoil typical = TypicalAgentCoil.of(parameters);
        return parameters
                .toNetwork(errors.noiseSigma(), typical.coil())
                .coilSpread(typical.spread())
                .modelError(errors.modelError())
                .calibrationError(remainingHiddenError.plus(parameterError));
    }

    private Network.Builder builderKeepingTheSite() {
        Network site = parameters.site();
        Network.Builder network = parameters
                .toNetwork(site.noiseSigma(), site.defaultCoil())
                .modelError(site.modelError())
                .calibrationError(site.calibrationError())
                .outputCorrection(site.outputCorrection().orElse(null));
        site.coilSpread().ifPresent(network::coilSpread);
        return network;
    }

    FittedNetwork withEnvironment(Environment environment) {
        return new FittedNetwork(
                parameters.withEnvironment(environment), errors, parameterError, hiddenError, clippingLevel, offsets);
    }

    Environment environment() {
        EnvironmentModel model = parameters.environment();
        return model == null ? Environment.NONE : model.environment;
    }
}
