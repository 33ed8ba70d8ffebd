package dev.coilfix.hardware.scan;

import org.apache.commons.numbers.complex.Complex;

/**
 * Estimates the leakage that an analyser's ports pick up while each has a coil on it. That cannot be read directly,
 * because the coils then also couple magnetically, but it can be read with a coil on only one port.
 *
 * <p>The leakage is X + C d1 d2. X does not depend on the load. C passes through stray capacitance, and d is the share
 * of its open-circuit voltage that a port keeps: 1 when it is open, 1/2 with a matched coil, and almost 0 with a bare
 * one. Three readings cannot give four unknowns, so the coils are taken to be matched, as a site's model takes them,
 * unless they evidently short the ports.
 *
 * @param open the reading with both ports open
 * @param transmitOnly the reading with a subcoil on only the transmitting port
 * @param receiveOnly the reading with a subcoil on only the receiving port
 * @param sigma the standard deviation of each of the three
 */
record LoadedIsolationEstimate(Complex open, Complex transmitOnly, Complex receiveOnly, double sigma) {
    /** Returns whether a coil on either port changes the leakage by more than a number of standard deviations. */
    boolean dependsOnLoad(double sigmas) {
        return sumOfDrops().abs() > sigmas * Math.sqrt(6) * sigma;
    }

    /** Returns whether the two coils change the leakage about equally, without which {@link #change} is unfounded. */
    boolean isSymmetric() {
        return transmitOnly.subtract(receiveOnly).abs() <= sumOfDrops().abs() / 2 + 3 * Math.sqrt(2) * sigma;
    }

    /** Returns the leakage with a coil on both ports, less that with both open. */
    Complex change() {
        if (Math.max(transmitOnly.abs(), receiveOnly.abs()) < open.abs() / 4) {
            // Either coil removes most of the leakage, so X is small, and each reading over the open one is its d.
            return transmitOnly.multiply(receiveOnly).divide(open).subtract(open);
        }
        // Each matched coil alone removes C / 2, and both together remove 3 C / 4.
        return sumOfDrops().multiply(-0.75);
    }

    private Complex sumOfDrops() {
        return open.multiply(2).subtract(transmitOnly).subtract(receiveOnly);
    }
}
