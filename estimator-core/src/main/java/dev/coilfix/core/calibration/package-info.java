/**
 * Estimates anchor poses, coil parameters and measurement errors from measured frames. Start reading at
 * {@link dev.coilfix.core.calibration.Calibrator}, which takes {@code Observation}s and returns a {@code Calibration}.
 *
 * <p>The stages, in order:
 *
 * <ol>
 *   <li><b>Preparation.</b> {@code CalibrationDataset} converts the input, removes the phases that
 *       {@code SubcoilPhaseEstimator} finds, and measures the noise.
 *   <li><b>Screening.</b> {@code NodeScreening} and {@code DeadSubcoilDetector} exclude the agents and subcoils that
 *       cannot be calibrated, and {@code ClippingDetector} the entries that are saturated.
 *       {@code DataSufficiencyChecks} refuses unusable input, and chooses the {@code DatumConstraints} that
 *       fix the site's coordinate frame and scale.
 *   <li><b>Initial guess.</b> {@code InitialGuessBuilder} takes agent positions from the references or from
 *       {@code BearingEstimator} and {@code BearingTriangulation}. From these {@code ReadingAtKnownPosition}s,
 *       {@code AnchorMultilateration} finds anchor positions and {@code DipoleMomentFit} finds gains and orientations.
 *       {@code EntryWiseInitialGuess} adds the nodes that have too few complete matrices for that.
 *       {@code MultiStartSearch} runs a coarse fit from one or more guesses, and keeps the best.
 *   <li><b>Wiring.</b> {@code WiringFaultDiagnosis} identifies reversed and swapped subcoils, using
 *       {@code SubcoilWiringPattern} and {@code GainSignAmbiguity}.
 *   <li><b>Offsets and environment.</b> {@code OffsetLearning} finds constant offsets in the {@code LinkResiduals}. If
 *       a rough fit in free space leaves more than noise, {@code EnvironmentLearning} gives a
 *       {@code LinearisedCalibration} to the package {@code internal.learning}, which finds planes and current modes.
 *   <li><b>Joint fit.</b> {@code BundleAdjustment} fits the parameters and poses. It minimises the sum of each frame's
 *       {@code FrameCostFunction} and the {@code ParameterPriors}. {@code LeverArmObservability} finds the coil
 *       offsets that the frames cannot measure, which are held at nominal.
 *       {@code ChannelEntryModel} gives the predictions and Jacobians, and {@code DenseNormalEquations} the steps.
 *       {@code FramePoseInitialiser} and {@code FramePoseFit} locate single frames.
 *   <li><b>Error estimation.</b> {@code NoiseAndModelErrorFit} and {@code ResidualAnalysis} estimate the errors and
 *       reject outlier frames. This stage alternates with the joint fit until the errors converge.
 *       {@code HiddenPoseError} adds the error that shows in no residual.
 *   <li><b>Parameter selection.</b> {@code StepwiseParameterSelection} fixes the insignificant parameters at their
 *       nominal values, and {@code UncertaintyPropagation} turns the uncertainty of the others into pose errors.
 *   <li><b>Output correction.</b> {@code OutputCorrectionFit} fits {@code DeviationPolynomial}s to the
 *       {@code ReferenceDeviation}s that remain, with the degrees that {@code PolynomialSelection} chooses.
 *   <li><b>Validation and report.</b> {@code HeldOutScoring} scores the fit, {@code AcceptanceChecks} refuses an
 *       untrustworthy one, and {@code CalibrationWarnings} and {@code CoilFitReporter} complete the report.
 *       {@code EnvironmentEffect}, {@code EnvironmentDescription} and {@code EnvironmentWarnings} add the building.
 * </ol>
 *
 * <p>{@code CalibrationProcedure} calls the stages from 3 on, and {@code CalibrationFitter} holds the estimate between
 * them. Stages 5 to 8 run twice: without the held-out frames, and then with all frames. Each time they give a {@code FittedNetwork}, whose default coil is a {@code TypicalAgentCoil}.
 *
 * <p>{@code Calibrator} wraps these stages in three checks, of which the first two may run them again:
 *
 * <ul>
 *   <li>{@code ScanMotionHandling} allows for agents that move during a scan. {@code ScanMotionScreening} interpolates
 *       or drops the {@code LinkSample}s of a {@code LinkTimeSeries}, {@code EntryReadOrderDetector} times the entries
 *       of a link, and {@code ScanMotionEvidence} recognises motion where the times do not show it. {@code ClippedEntryBypass} keeps clipped entries out of the interpolation.
 *   <li>{@code AnchorExchangeSearch} tests the {@code AnchorExchange}s that {@code AnchorLayoutComparison} finds in a
 *       result, or that {@code AnchorExchangeCandidates} suggests if the fit failed.
 *   <li>{@code ImprovementCheck} compares the result with the site as it was.
 * </ul>
 *
 * <p>The stages share these types:
 *
 * <ul>
 *   <li>The measurements are {@code CalibrationFrame}s of {@code CalibrationReading}s, which the stages update in
 *       place, and a {@code MeasurementErrorModel} weights them.
 *   <li>The estimate is an immutable {@code NetworkParameters}, with one {@code NodeParameters} for each node.
 *       {@code FreeParameterIndex} says which {@code NodeParameterBlock}s are being fitted, and {@code CoilInSiteFrame}
 *       places a node's coil at a pose.
 * </ul>
 *
 * <p>A <i>reference</i> is an agent's known pose, and a <i>probe</i> is an agent that is moved around to capture the
 * frames. A <i>given</i> value is the one in the original network, which the code also calls the <i>site</i>.
 */
@NullMarked
package dev.coilfix.core.calibration;

import org.jspecify.annotations.NullMarked;
