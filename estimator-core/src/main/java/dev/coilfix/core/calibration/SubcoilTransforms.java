package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Subcoil;
import java.util.function.IntFunction;

/** Creates modified copies of a {@link Subcoil}. */
final class SubcoilTransforms {
    private SubcoilTransforms() {}

    /** Returns a coil whose subcoils are given by a function of their indices. */
    static Coil withSubcoils(Coil coil, IntFunction<Subcoil> subcoil) {
        return coil.withSubcoils(subcoil.apply(0), subcoil.apply(1), subcoil.apply(2));
    }

    static Subcoil withGain(Subcoil s, double gain) {
        return new Subcoil(gain, s.txPhaseRad(), s.rxPhaseRad(), s.axis(), s.centre(), s.radiusSquaredM2());
    }

    static Subcoil withAxis(Subcoil s, Vector3 axis) {
        return new Subcoil(s.gain(), s.txPhaseRad(), s.rxPhaseRad(), axis, s.centre(), s.radiusSquaredM2());
    }

    static Subcoil withPhases(Subcoil s, double txRad, double rxRad) {
        return new Subcoil(s.gain(), wrapAngle(txRad), wrapAngle(rxRad), s.axis(), s.centre(), s.radiusSquaredM2());
    }

    /** Transforms a subcoil from its mount's frame into the frame in which the mount's pose is given. */
    static Subcoil transformedBy(Pose mount, Subcoil s) {
        return new Subcoil(
                s.gain(),
                s.txPhaseRad(),
                s.rxPhaseRad(),
                mount.orientation().apply(s.axis()),
                mount.apply(s.centre()),
                s.radiusSquaredM2());
    }

    static double wrapAngle(double radians) {
        return Math.IEEEremainder(radians, 2 * Math.PI);
    }
}
