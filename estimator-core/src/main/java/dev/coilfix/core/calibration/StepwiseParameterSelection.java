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
 * Selects the parameter blocks that are worth fitting, by backward elimination with a Wald test.
 *
 * <p>In each round, the block whose offset from nominal is least significant is fixed at nominal, and the estimates and
 * covariance of the others are conditioned on that. It stops when every remaining block is significant.
 */
final class StepwiseParameterSelection {
    /** A fixed block counts as confirmed if each of its standard deviations is below this fraction of the prior's. */
    private static final double MAX_CONFIRMED_SIGMA_RATIO = 0.3;

    final FreeParameterIndex kept;
    final Map<FreeParameterIndex.NodeBlockKey, Calibration.Support> held = new HashMap<>();

    private final FreeParameterIndex all;
    private final DMatrixRMaj offsets;
    private final DMatrixRMaj covariance;

    StepwiseParameterSelection(NetworkParameters parameters, FreeParameterIndex all, DMatrixRMaj fullCovariance) {
        this.all = all;
        covariance = new DMatrixRMaj(fullCovariance);
        offsets = new DMatrixRMaj(all.count, 1);
        for (FreeParameterIndex.NodeBlockKey key : all.keys) {
            for (int i = 0; i < key.block().count; i++) {
                offsets.set(
                        all.firstColumn(key) + i, parameters.node(key.node()).offset(key.block().first + i));
            }
        }
        List<FreeParameterIndex.NodeBlockKey> optional =
                new ArrayList<>(all.filtered(key -> isOptional(parameters.node(key.node()), key.block())).keys);
        while (!optional.isEmpty()) {
            FreeParameterIndex.NodeBlockKey weakest =
                    Collections.min(optional, Comparator.comparingDouble(this::significance));
            if (significance(weakest) > 1) {
                break;
            }
            double maxSigma = Math.sqrt(CommonOps_DDRM.elementMaxAbs(covarianceOf(weakest)));
            held.put(
                    weakest,
                    maxSigma
                                    < MAX_CONFIRMED_SIGMA_RATIO
                                            * ParameterPriors.sigma(parameters.node(weakest.node()), weakest.block())
                            ? Calibration.Support.CONFIRMED
                            : Calibration.Support.UNDETERMINED);
            fixAtZeroOffset(weakest);
            optional.remove(weakest);
        }
        kept = all.filtered(key -> !held.containsKey(key));
    }

    private static boolean isOptional(NodeParameters node, NodeParameterBlock block) {
        return block != NodeParameterBlock.GAIN
                && !(node.anchor && (block == NodeParameterBlock.TRANSLATION || block == NodeParameterBlock.ROTATION));
    }

    /** Returns a block's Wald statistic, divided by the value that chance exceeds about once in 300 times. */
    private double significance(FreeParameterIndex.NodeBlockKey key) {
        DMatrixRMaj own = rowsOf(offsets, key);
        int degreesOfFreedom = key.block().degreesOfFreedom;
        return CommonOps_DDRM.dot(own, timesInverseCovariance(key, own))
                / (degreesOfFreedom + 3 * Math.sqrt(2 * degreesOfFreedom) + 3);
    }

    /** Conditions the offsets and their covariance on one block's offsets being zero. */
    private void fixAtZeroOffset(FreeParameterIndex.NodeBlockKey key) {
        DMatrixRMaj shared = rowsOf(covariance, key), gain = timesInverseCovariance(key, shared);
        CommonOps_DDRM.multAddTransA(-1, gain, rowsOf(offsets, key), offsets);
        CommonOps_DDRM.multAddTransA(-1, gain, shared, covariance);
    }

    /** Multiplies the rows from the left by the pseudo-inverse of a block's covariance. */
    private DMatrixRMaj timesInverseCovariance(FreeParameterIndex.NodeBlockKey key, DMatrixRMaj rows) {
        DMatrixRMaj inverse = new DMatrixRMaj(rows.numRows, rows.numRows);
        CommonOps_DDRM.pinv(covarianceOf(key), inverse);
        return CommonOps_DDRM.mult(inverse, rows, null);
    }

    private DMatrixRMaj rowsOf(DMatrixRMaj matrix, FreeParameterIndex.NodeBlockKey key) {
        return CommonOps_DDRM.extract(
                matrix, all.firstColumn(key), all.firstColumn(key) + key.block().count, 0, matrix.numCols);
    }

    private DMatrixRMaj covarianceOf(FreeParameterIndex.NodeBlockKey key) {
        int from = all.firstColumn(key), to = from + key.block().count;
        return CommonOps_DDRM.extract(covariance, from, to, from, to);
    }

    /** Returns the parameters with the fixed blocks at nominal, and the others at their conditional estimates. */
    NetworkParameters apply(NetworkParameters parameters) {
        return parameters.with(index -> {
            NodeParameters node = parameters.node(index);
            NodeParameters moved = node.stepped(unknown -> all.column(index, unknown) < 0
                    ? 0
                    : offsets.get(all.column(index, unknown)) - node.offset(unknown));
            for (NodeParameterBlock block : NodeParameterBlock.values()) {
                moved = held.containsKey(new FreeParameterIndex.NodeBlockKey(index, block))
                        ? moved.reset(block)
                        : moved;
            }
            return moved;
        });
    }
}
