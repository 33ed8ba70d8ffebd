package dev.coilfix.hardware.scan;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;

/** Tests the estimate on loads other than a matched coil. */
class LoadedIsolationEstimateTest {
    private static final Complex STRAY = Complex.ofCartesian(0, 3e-4);

    private static LoadedIsolationEstimate withShares(Complex transmit, Complex receive) {
        return new LoadedIsolationEstimate(STRAY, STRAY.multiply(transmit), STRAY.multiply(receive), 1e-6);
    }

    @Test
    void bareCoilsLeaveAlmostNoCapacitiveLeakage() {
        Complex share = Complex.ofCartesian(0.025, 0.155);
        Complex loaded = STRAY.add(withShares(share, share).change());
        assertThat(loaded.subtract(STRAY.multiply(share).multiply(share)).abs()).isLessThan(1e-12);
    }

    @Test
    void aBrokenSubcoilOnOneSideIsNoticed() {
        Complex half = Complex.ofCartesian(0.5, 0);
        assertThat(withShares(half, Complex.ofCartesian(0.48, 0.05)).isSymmetric())
                .isTrue();
        assertThat(withShares(half, Complex.ONE).isSymmetric()).isFalse();
    }
}
