package dev.coilfix.core.calibration;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * Picks the blocks that are worth fitting. One after another, the block that differs least from nominal beside its
 * uncertainty is held there, and the others take up the change, until each one left differs by more than chance.
 */
final class Selection {
    /** The frames measure a block if they narrow each of its unknowns to this share of what was plausible before. */
    private static final double MEASURED = 0.3;

    final Unknowns kept;
    final Map<Unknowns.Key, Calibration.Support> held = new HashMap<>();

    private final Unknowns all;
    private final DMatrixRMaj offsets;
    private final DMatrixRMaj covariance;

    Selection(Rig rig, Unknowns all, DMatrixRMaj fullCovariance) {
        this.all = all;
        covariance = new DMatrixRMaj(fullCovariance);
        offsets = new DMatrixRMaj(all.count, 1);
        for (Unknowns.Key key : all.keys) {
            for (int i = 0; i < key.block().count; i++) {
                offsets.set(all.firstColumn(key) + i, rig.node(key.node()).offset(key.block().first + i));
            }
        }
        List<Unknowns.Key> optional =
                new ArrayList<>(all.only(key -> isOptional(rig.node(key.node()), key.block())).keys);
        while (!optional.isEmpty()) {
            Unknowns.Key weakest = Collections.min(optional, Comparator.comparingDouble(this::significance));
            if (significance(weakest) > 1) {
                break;
            }
            double widest = Math.sqrt(CommonOps_DDRM.elementMaxAbs(covarianceOf(weakest)));
            held.put(
                    weakest,
                    widest < MEASURED * Priors.sigma(rig.node(weakest.node()), weakest.block())
                            ? Calibration.Support.CONFIRMED
                            : Calibration.Support.UNDETERMINED);
            hold(weakest);
            optional.remove(weakest);
        }
        kept = all.only(key -> !held.containsKey(key));
    }

    private static boolean isOptional(NodeModel node, Block block) {
        return block != Block.GAIN && !(node.anchor && (block == Block.SHIFT || block == Block.TURN));
    }

    /** Returns a block's chi-square about nominal, over what chance passes about once in 300 times. */
    private double significance(Unknowns.Key key) {
        DMatrixRMaj own = rowsOf(offsets, key);
        int freedom = key.block().degreesOfFreedom;
        return CommonOps_DDRM.dot(own, weighted(key, own)) / (freedom + 3 * Math.sqrt(2 * freedom) + 3);
    }

    private void hold(Unknowns.Key key) {
        DMatrixRMaj shared = rowsOf(covariance, key), gain = weighted(key, shared);
        CommonOps_DDRM.multAddTransA(-1, gain, rowsOf(offsets, key), offsets);
        CommonOps_DDRM.multAddTransA(-1, gain, shared, covariance);
    }

    /** Returns some rows times the inverse of a block's covariance. */
    private DMatrixRMaj weighted(Unknowns.Key key, DMatrixRMaj rows) {
        DMatrixRMaj inverse = new DMatrixRMaj(rows.numRows, rows.numRows);
        CommonOps_DDRM.pinv(covarianceOf(key), inverse);
        return CommonOps_DDRM.mult(inverse, rows, null);
    }

    private DMatrixRMaj rowsOf(DMatrixRMaj matrix, Unknowns.Key key) {
        return CommonOps_DDRM.extract(
                matrix, all.firstColumn(key), all.firstColumn(key) + key.block().count, 0, matrix.numCols);
    }

    private DMatrixRMaj covarianceOf(Unknowns.Key key) {
        int from = all.firstColumn(key), to = from + key.block().count;
        return CommonOps_DDRM.extract(covariance, from, to, from, to);
    }

    /** Returns the nodes with the held blocks at nominal, and the others where they should then fit best. */
    Rig apply(Rig rig) {
        return rig.with(index -> {
            NodeModel node = rig.node(index);
            NodeModel moved = node.stepped(unknown -> all.column(index, unknown) < 0
                    ? 0
                    : offsets.get(all.column(index, unknown)) - node.offset(unknown));
            for (Block block : Block.values()) {
                moved = held.containsKey(new Unknowns.Key(index, block)) ? moved.reset(block) : moved;
            }
            return moved;
        });
    }
}
