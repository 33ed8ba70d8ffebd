package dev.coilfix.core.internal.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.RandomMatrices_DDRM;

/** Checks the sparse factorisation and its selected inverse against EJML. */
class SparseBlockCholeskyTest {
    @Property(tries = 30, seed = "1")
    void solvesAndInvertsAsEjmlDoes(@ForAll @IntRange(min = 2, max = 25) int agents, @ForAll long seed) {
        Random random = new Random(seed);
        List<int[]> edges = IntStream.range(0, 2 * agents)
                .mapToObj(
                        i -> random.ints(0, agents).distinct().limit(2).sorted().toArray())
                .toList();
        BitSet[] neighbours = Stream.generate(BitSet::new).limit(agents).toArray(BitSet[]::new);
        DMatrixRMaj matrix = CommonOps_DDRM.identity(6 * agents);
        for (int[] edge : edges) {
            neighbours[edge[0]].set(edge[1]);
            neighbours[edge[1]].set(edge[0]);
            DMatrixRMaj jacobian = new DMatrixRMaj(9, 6 * agents);
            for (int end : edge) {
                CommonOps_DDRM.insert(RandomMatrices_DDRM.rectangle(9, 6, -1, 1, random), jacobian, 0, 6 * end);
            }
            CommonOps_DDRM.multAddTransA(jacobian, jacobian, matrix);
        }
        Set<List<Integer>> blocks = new HashSet<>();
        IntStream.range(0, agents).forEach(i -> blocks.add(List.of(6 * i, 6 * i)));
        edges.forEach(edge -> blocks.add(List.of(6 * edge[1], 6 * edge[0])));
        SparseBlockCholesky sparse = new SparseBlockCholesky(new MinimumDegreeOrdering(neighbours, null));
        sparse.clear();
        blocks.forEach(at -> sparse.add(at.get(0), at.get(1), block(matrix, at), 1));
        DMatrixRMaj b = RandomMatrices_DDRM.rectangle(6 * agents, 1, random);
        CommonOps_DDRM.invert(matrix);

        assertThat(sparse.factorise()).isTrue();
        double[] x = b.data.clone();
        sparse.solve(x);
        assertThat(x).containsExactly(CommonOps_DDRM.mult(matrix, b, null).data, within(1e-10));
        sparse.invert();
        blocks.forEach(at ->
                assertThat(sparse.inverseAt(at.get(0), at.get(1))).containsExactly(block(matrix, at), within(1e-10)));
    }

    private static double[] block(DMatrixRMaj matrix, List<Integer> at) {
        return CommonOps_DDRM.extract(matrix, at.get(0), at.get(0) + 6, at.get(1), at.get(1) + 6).data;
    }
}
