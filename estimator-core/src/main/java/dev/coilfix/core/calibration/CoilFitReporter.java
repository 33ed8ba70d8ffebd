package dev.coilfix.core.calibration;

import dev.coilfix.core.calibration.Calibration.Quantity;
import dev.coilfix.core.calibration.Calibration.Support;
import java.util.Collections;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;

/** Reports which of a node's coil quantities were fitted, and why the others were held fixed. */
final class CoilFitReporter {
    private CoilFitReporter() {}

    static Calibration.CoilFit report(CalibrationFitter fit, int node) {
        Map<Quantity, Support> quantities = new EnumMap<>(Quantity.class);
        quantities.put(Quantity.GAIN, Support.FITTED);
        quantities.put(Quantity.TX_PHASE, fit.parameters.transmits(node) ? Support.FITTED : Support.UNDETERMINED);
        quantities.put(Quantity.RX_PHASE, fit.parameters.receives(node) ? Support.FITTED : Support.UNDETERMINED);
        quantities.put(
                Quantity.AXIS, supportIncludingMount(fit, node, NodeParameterBlock.AXIS, NodeParameterBlock.ROTATION));
        quantities.put(
                Quantity.CENTRE,
                fit.hasUnobservableLeverArm(node) && !fit.unknowns.has(node, NodeParameterBlock.CENTRE)
                        ? Support.UNDETERMINED
                        : supportIncludingMount(fit, node, NodeParameterBlock.CENTRE, NodeParameterBlock.TRANSLATION));
        quantities.put(
                Quantity.SIZE, support(fit, node, NodeParameterBlock.SIZE).orElse(Support.UNDETERMINED));
        return new Calibration.CoilFit(fit.parameters.node(node).id, Collections.unmodifiableMap(quantities));
    }

    /**
     * The calibrated network includes an agent's mount in its subcoils' axes and centres, so they are reported
     * together.
     */
    private static Support supportIncludingMount(
            CalibrationFitter fit, int node, NodeParameterBlock own, NodeParameterBlock mount) {
        Support ofOwn = support(fit, node, own).orElseThrow();
        if (fit.parameters.node(node).anchor || ofOwn == Support.FITTED) {
            return ofOwn;
        }
        return support(fit, node, mount)
                .filter(ofMount -> ofMount != Support.CONFIRMED)
                .orElse(ofOwn);
    }

    /** Returns empty for a block that was never a candidate for fitting. */
    private static Optional<Support> support(CalibrationFitter fit, int node, NodeParameterBlock block) {
        return fit.unknowns.has(node, block)
                ? Optional.of(Support.FITTED)
                : Optional.ofNullable(fit.held.get(new FreeParameterIndex.NodeBlockKey(node, block)));
    }
}
