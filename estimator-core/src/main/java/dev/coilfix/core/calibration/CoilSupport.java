package dev.coilfix.core.calibration;

import dev.coilfix.core.calibration.Calibration.Quantity;
import dev.coilfix.core.calibration.Calibration.Support;
import java.util.Collections;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;

/** Says which of a node's values a fit found, and why it held the others. */
final class CoilSupport {
    private CoilSupport() {}

    static Calibration.CoilFit of(Fitting fit, int node) {
        Map<Quantity, Support> quantities = new EnumMap<>(Quantity.class);
        quantities.put(Quantity.GAIN, Support.FITTED);
        quantities.put(Quantity.TX_PHASE, fit.rig.transmits(node) ? Support.FITTED : Support.UNDETERMINED);
        quantities.put(Quantity.RX_PHASE, fit.rig.receives(node) ? Support.FITTED : Support.UNDETERMINED);
        quantities.put(Quantity.AXIS, withMount(fit, node, Block.AXIS, Block.TURN));
        quantities.put(
                Quantity.CENTRE,
                fit.lacksLeverage(node) && !fit.unknowns.has(node, Block.CENTRE)
                        ? Support.UNDETERMINED
                        : withMount(fit, node, Block.CENTRE, Block.SHIFT));
        quantities.put(Quantity.SIZE, support(fit, node, Block.SIZE).orElse(Support.UNDETERMINED));
        return new Calibration.CoilFit(fit.rig.node(node).id, Collections.unmodifiableMap(quantities));
    }

    /** An agent's mount is folded into its subcoils' axes and centres, so it is reported with them. */
    private static Support withMount(Fitting fit, int node, Block own, Block mount) {
        Support ofOwn = support(fit, node, own).orElseThrow();
        if (fit.rig.node(node).anchor || ofOwn == Support.FITTED) {
            return ofOwn;
        }
        return support(fit, node, mount)
                .filter(ofMount -> ofMount != Support.CONFIRMED)
                .orElse(ofOwn);
    }

    /** Returns nothing for a block that was never a candidate. */
    private static Optional<Support> support(Fitting fit, int node, Block block) {
        return fit.unknowns.has(node, block)
                ? Optional.of(Support.FITTED)
                : Optional.ofNullable(fit.held.get(new Unknowns.Key(node, block)));
    }
}
