package dev.coilfix.core.internal;

/**
 * The {@link LoopCouplingSeries} for many pairs of loops at once, with one array per quantity and one index per pair.
 * With d the offset from the loop with axis m to the loop with axis n, the coupling f depends only on d.d, p = n.d,
 * q = m.d, g = n.m and the loops' sizes. Its derivatives are
 *
 * <pre>
 * df/dd = alongOffset d + byP n + byQ m,    df/dn = byP d + byG m
 * </pre>
 *
 * <p>The JIT of Java 17 vectorises a loop only if it has no branches, uses one index for all arrays, reads and writes
 * at most seven of them, and seldom uses a value twice. That is why the first order is spread over so many loops.
 * {@code benchmarks/run} checks that they are vectorised, by timing them with and without -XX:-UseSuperWord.
 */
public final class LoopCouplingBatch {
    /** With fewer pairs, starting the loops would take longer than running them. */
    private static final int MIN_VECTORISED = 27;

    /** The inverse of the squared distance. */
    private final double[] s;

    private final double[] p, q, g;

    /** The two loops' squared radii, times -1/16. */
    private final double[] sizeN, sizeM;

    // These carry partial results from one loop to the next. Three share their arrays with later results.
    private final double[] inverseCube, sizeTerm, byPq, bySizeTerm;

    /** The coupling, for loops whose coaxial dipoles would give 1 at unit distance, and its derivatives. */
    public final double[] value, alongOffset, byP, byQ, byG;

    private final LoopCouplingSeries series = new LoopCouplingSeries();

    public LoopCouplingBatch(int capacity) {
        s = new double[capacity];
        p = new double[capacity];
        q = new double[capacity];
        g = new double[capacity];
        sizeN = new double[capacity];
        sizeM = new double[capacity];
        byP = new double[capacity];
        byG = new double[capacity];
        value = sizeTerm = new double[capacity];
        byQ = byPq = new double[capacity];
        alongOffset = inverseCube = new double[capacity];
        bySizeTerm = new double[capacity];
    }

    public void set(
            int i,
            double squaredDistance,
            double nd,
            double md,
            double nm,
            double squaredRadiusN,
            double squaredRadiusM) {
        s[i] = squaredDistance;
        p[i] = nd;
        q[i] = md;
        g[i] = nm;
        sizeN[i] = squaredRadiusN * (-1.0 / 16);
        sizeM[i] = squaredRadiusM * (-1.0 / 16);
    }

    /** Evaluates the first pairs, which must all have been {@link #set} since the last call. */
    public void evaluateFirstOrder(int count) {
        if (count < MIN_VECTORISED) {
            evaluateOneByOne(count);
            return;
        }
        invertDistances(count);
        findSizeTerms(count);
        findByPq(count);
        findByG(count);
        findValues(count);
        findBySizeTerm(count);
        findByP(count);
        findByQ(count);
        findByLogDistance(count);
        findAlongOffset(count);
    }

    private void invertDistances(int count) {
        for (int i = 0; i < count; i++) {
            double inverse = 1 / s[i];
            s[i] = inverse;
            inverseCube[i] = inverse * Math.sqrt(inverse);
        }
    }

    private void findSizeTerms(int count) {
        for (int i = 0; i < count; i++) {
            sizeTerm[i] = (sizeN[i] * (p[i] * p[i]) + sizeM[i] * (q[i] * q[i])) * s[i];
        }
    }

    private void findByPq(int count) {
        for (int i = 0; i < count; i++) {
            byPq[i] = ((105 * sizeTerm[i] - 45 * (sizeN[i] + sizeM[i])) * s[i] + 1.5) * (inverseCube[i] * s[i]);
        }
    }

    private void findByG(int count) {
        for (int i = 0; i < count; i++) {
            byG[i] = ((9 * (sizeN[i] + sizeM[i]) - 45 * sizeTerm[i]) * s[i] - 0.5) * inverseCube[i];
        }
    }

    private void findValues(int count) {
        for (int i = 0; i < count; i++) {
            value[i] = byPq[i] * p[i] * q[i] + byG[i] * g[i];
        }
    }

    /** Finds twice the derivative with respect to sizeN p^2 + sizeM q^2. */
    private void findBySizeTerm(int count) {
        for (int i = 0; i < count; i++) {
            bySizeTerm[i] = (210 * p[i] * q[i] * s[i] - 90 * g[i]) * inverseCube[i] * (s[i] * s[i]);
        }
    }

    private void findByP(int count) {
        for (int i = 0; i < count; i++) {
            byP[i] = byPq[i] * q[i] + bySizeTerm[i] * sizeN[i] * p[i];
        }
    }

    private void findByQ(int count) {
        for (int i = 0; i < count; i++) {
            byQ[i] = byPq[i] * p[i] + bySizeTerm[i] * sizeM[i] * q[i];
        }
    }

    /** The dipole's term falls with the third power of the distance, and the rest with the fifth. */
    private void findByLogDistance(int count) {
        for (int i = 0; i < count; i++) {
            alongOffset[i] = inverseCube[i] * (3 * p[i] * q[i] * s[i] - g[i]) - 5 * value[i];
        }
    }

    private void findAlongOffset(int count) {
        for (int i = 0; i < count; i++) {
            alongOffset[i] = s[i] * (alongOffset[i] - byP[i] * p[i] - byQ[i] * q[i]);
        }
    }

    private void evaluateOneByOne(int count) {
        // The slow divisions and roots come first, so that the processor can overlap them.
        for (int i = 0; i < count; i++) {
            s[i] = 1 / s[i];
            value[i] = Math.sqrt(s[i]);
        }
        for (int i = 0; i < count; i++) {
            double inverseDistance = value[i], c = p[i] * inverseDistance, k = q[i] * inverseDistance;
            series.evaluateFirstOrder(c, k, g[i], -16 * sizeN[i] * s[i], -16 * sizeM[i] * s[i]);
            value[i] = alongOffset[i] = byP[i] = byQ[i] = byG[i] = 0;
            addSeries(i, inverseDistance, c, k);
        }
    }

    /** Adds the second order to some evaluated pairs. Few are close enough to need it, so it is not vectorised. */
    public void addSecondOrder(int from, int to) {
        for (int i = from; i < to; i++) {
            double inverseDistance = Math.sqrt(s[i]), c = p[i] * inverseDistance, k = q[i] * inverseDistance;
            series.value = series.byLogR = series.byC = series.byK = series.byG = 0;
            series.addSecondOrder(c, k, g[i], -16 * sizeN[i] * s[i], -16 * sizeM[i] * s[i]);
            addSeries(i, inverseDistance, c, k);
        }
    }

    private void addSeries(int i, double inverseDistance, double c, double k) {
        double w = s[i] * inverseDistance;
        value[i] += w * series.value;
        alongOffset[i] += w * s[i] * (series.byLogR - series.byC * c - series.byK * k);
        byP[i] += w * inverseDistance * series.byC;
        byQ[i] += w * inverseDistance * series.byK;
        byG[i] += w * series.byG;
    }
}
