package dev.coilfix.core.internal.graph;

import dev.coilfix.core.internal.TaskRunner;
import dev.coilfix.core.internal.linalg.BlockAccumulator;
import dev.coilfix.core.internal.linalg.DiagonalBlockBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sums the terms of the normal equations over a group's pairs, in one pass for both the gradient and the information.
 *
 * <p>A large group's pairs are divided into slices that can be summed on different threads. Each slice has its own
 * gradient and diagonal blocks, and any other block belongs to one pair only. The slices depend on nothing but the
 * number of pairs, so the result is the same on any number of threads.
 */
public final class PairTermSum {
    private static final int MAX_SLICES = 4;
    private static final int MIN_PAIRS_PER_SLICE = 500;
    private static final double[] NO_GRADIENT = {};

    private final List<GraphNode> agents;
    private final List<NodePair> pairs;
    private final TaskRunner runner;
    private final Slice[] slices;

    /** Whether there are several slices, and they read their nodes' rotated subcoils. */
    private boolean sharesSubcoils;

    public PairTermSum(List<GraphNode> agents, List<NodePair> pairs, TaskRunner runner) {
        this.agents = agents;
        this.pairs = pairs;
        this.runner = runner;
        // In a building, a pair's model updates the linearisation that it shares with other pairs.
        boolean divisible = !pairs.isEmpty() && pairs.get(0).isInFreeSpace();
        int count = divisible ? Math.max(1, Math.min(MAX_SLICES, pairs.size() / MIN_PAIRS_PER_SLICE)) : 1;
        slices = new Slice[pairs.isEmpty() ? 0 : count];
        for (int i = 0; i < slices.length; i++) {
            PairWorkspace workspace = i == 0 ? pairs.get(0).workspace : new PairWorkspace(null);
            slices[i] = new Slice(pairs.size() * i / count, pairs.size() * (i + 1) / count, workspace);
        }
        for (int i = 0; count > 1 && i < pairs.size(); i++) {
            if (pairs.get(i).model.needsSubcoilEntries()) {
                sharesSubcoils = true;
                pairs.get(i).a.rotatedSubcoils();
            }
        }
    }

    /**
     * Evaluates every pair at its ends' present poses.
     *
     * @param gradient is overwritten with the agents' gradient, and each pair is given its misfit. It may be null
     * @param matrix has the pairs' information added to it. It may be null
     * @return the sum of the misfits, or zero if there is no gradient
     */
    public double evaluate(double @Nullable [] gradient, @Nullable BlockAccumulator matrix) {
        if (gradient != null) {
            Arrays.fill(gradient, 0);
        }
        if (slices.length == 1) {
            slices[0].evaluate(gradient, matrix);
        } else {
            evaluateSlices(gradient, matrix);
        }
        double cost = 0;
        for (Slice slice : slices) {
            cost += slice.cost;
        }
        if (matrix != null && slices.length > 0) {
            for (int i = 1; i < slices.length; i++) {
                slices[0].diagonal.addAll(slices[i].diagonal);
            }
            slices[0].diagonal.flush(slices[0].workspace.block);
        }
        return cost;
    }

    private void evaluateSlices(double @Nullable [] gradient, @Nullable BlockAccumulator matrix) {
        if (sharesSubcoils) {
            // A node rotates its subcoils when they are first asked for, which must not happen on two threads.
            agents.forEach(GraphNode::rotatedSubcoils);
        }
        runner.runIndependent(
                slices.length, i -> slices[i].evaluate(gradient == null ? null : slices[i].ownGradient(), matrix));
        for (int i = 0; gradient != null && i < slices.length; i++) {
            double[] part = slices[i].part;
            for (int row = 0; row < gradient.length; row++) {
                gradient[row] += part[row];
            }
        }
    }

    private final class Slice {
        private final int from, to;
        private final PairWorkspace workspace;
        private final DiagonalBlockBuffer diagonal = new DiagonalBlockBuffer(agents.size());
        private double[] part = NO_GRADIENT;
        private double cost;

        Slice(int from, int to, PairWorkspace workspace) {
            this.from = from;
            this.to = to;
            this.workspace = workspace;
        }

        /** Returns this slice's part of the gradient, set to zero. */
        double[] ownGradient() {
            part = part.length == 0 ? new double[6 * agents.size()] : part;
            Arrays.fill(part, 0);
            return part;
        }

        void evaluate(double @Nullable [] gradient, @Nullable BlockAccumulator matrix) {
            DiagonalBlockBuffer blocks = matrix == null ? null : diagonal.inFrontOf(matrix);
            double sum = 0;
            int waiting = 0;
            for (int i = from; i < to; i++) {
                NodePair pair = pairs.get(i);
                if (!pair.model.needsSubcoilEntries()) {
                    sum += add(pair, gradient, blocks);
                    continue;
                }
                workspace.batchedPairs[waiting++] = pair;
                if (waiting == SubcoilBatch.MAX_PAIRS) {
                    sum += addBatch(waiting, gradient, blocks);
                    waiting = 0;
                }
            }
            cost = waiting == 0 ? sum : sum + addBatch(waiting, gradient, blocks);
        }

        private double addBatch(int count, double @Nullable [] gradient, @Nullable DiagonalBlockBuffer blocks) {
            SubcoilBatch batch = count == 1 ? workspace.batchOfOne() : SubcoilBatch.borrow();
            batch.evaluate(workspace.batchedPairs, count);
            double sum = 0;
            for (int i = 0; i < count; i++) {
                NodePair pair = workspace.batchedPairs[i];
                if (gradient != null && blocks == null && pair.isInFreeSpace()) {
                    pair.misfit = batch.writeGradient(pair, workspace.block, workspace.gradient);
                    FreeSpaceTerms.addGradient(pair, workspace.gradient, gradient);
                    sum += pair.misfit;
                } else {
                    batch.writeEntries(pair, workspace.entries);
                    sum += add(pair, gradient, blocks);
                }
            }
            if (count > 1) {
                batch.giveBack();
            }
            return sum;
        }

        private double add(NodePair pair, double @Nullable [] gradient, @Nullable DiagonalBlockBuffer blocks) {
            double misfit = 0;
            if (gradient != null) {
                pair.misfit = misfit = pair.model.addGradient(pair, workspace, gradient);
            }
            if (blocks != null) {
                pair.model.addInformation(pair, workspace, blocks);
            }
            return misfit;
        }
    }
}
