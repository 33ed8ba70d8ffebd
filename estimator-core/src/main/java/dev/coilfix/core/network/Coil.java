package dev.coilfix.core.network;

import dev.coilfix.core.geometry.Vector3;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A node's coil: nominal values, and three {@link Subcoil}s that say how the real windings differ from them. An ideal
 * coil is three equal loops about the node's x, y and z axes. A node with fewer has only those that {@link #axes}
 * names, and the values of the others are ignored.
 */
public final class Coil {
    private static final double VACUUM_PERMEABILITY = 4e-7 * Math.PI;

    private final double turns;
    private final double diameterM;
    private final double resistanceOhm;
    private final List<Subcoil> subcoils;
    private final String axes;

    private Coil(double turns, double diameterM, double resistanceOhm, List<Subcoil> subcoils, String axes) {
        this.axes = axes;
        this.turns = ArgumentChecks.positive("turns", turns);
        this.diameterM = ArgumentChecks.positive("diameterM", diameterM);
        this.resistanceOhm = ArgumentChecks.positive("resistanceOhm", resistanceOhm);
        this.subcoils = subcoils;
    }

    public static Coil ideal(double turns, double diameterM, double resistanceOhm) {
        return new Coil(turns, diameterM, resistanceOhm, idealSubcoils(diameterM), "xyz");
    }

    private static List<Subcoil> idealSubcoils(double diameterM) {
        return Stream.of(Vector3.X, Vector3.Y, Vector3.Z)
                .map(axis -> new Subcoil(1, 0, 0, axis, Vector3.ZERO, diameterM * diameterM / 4))
                .toList();
    }

    /**
     * Returns a coil with these nominal values and other windings.
     *
     * @throws IllegalArgumentException if the three axes lie in one plane
     */
    public Coil withSubcoils(Subcoil x, Subcoil y, Subcoil z) {
        if (Math.abs(x.axis().cross(y.axis()).dot(z.axis())) < 1e-3) {
            throw new IllegalArgumentException("the three subcoil axes lie in one plane");
        }
        return new Coil(turns, diameterM, resistanceOhm, List.of(x, y, z), axes);
    }

    /**
     * Returns a coil that has only some of this one's subcoils.
     *
     * @param axes one to three of the letters x, y and z, in that order
     * @throws IllegalArgumentException if it is anything else
     */
    public Coil withAxes(String axes) {
        if (!List.of("x", "y", "z", "xy", "xz", "yz", "xyz").contains(axes)) {
            throw new IllegalArgumentException(
                    "axes must be one to three of the letters x, y and z, in that order, but is \"" + axes + "\"");
        }
        return new Coil(turns, diameterM, resistanceOhm, subcoils, axes);
    }

    /** Returns the subcoils that the node has, such as "z" or "xyz". */
    public String axes() {
        return axes;
    }

    /** Returns whether the node has a subcoil. The index is 0 for x, 1 for y and 2 for z. */
    public boolean hasSubcoil(int index) {
        return axes.indexOf('x' + index) >= 0;
    }

    /** Returns whether the node has a subcoil, and that subcoil is not dead. */
    public boolean hasWorkingSubcoil(int index) {
        return hasSubcoil(index) && subcoils.get(index).gain() != 0;
    }

    public double turns() {
        return turns;
    }

    public double diameterM() {
        return diameterM;
    }

    public double resistanceOhm() {
        return resistanceOhm;
    }

    public List<Subcoil> subcoils() {
        return subcoils;
    }

    public boolean isIdeal() {
        return subcoils.equals(idealSubcoils(diameterM));
    }

    /** Returns whether a subcoil has a gain of zero. Estimators leave out the entries of such a subcoil. */
    public boolean hasDeadSubcoil() {
        return subcoils.stream().anyMatch(subcoil -> subcoil.gain() == 0);
    }

    /**
     * Returns this coil's factor of the coupling constant. Two coils' factors multiply to the channel gain of coaxial
     * subcoils one metre apart, mu f A1 A2 n1 n2 / sqrt(4 R1 R2).
     */
    public double strength(double frequencyHz) {
        double area = Math.PI * diameterM * diameterM / 4;
        return area * turns * Math.sqrt(VACUUM_PERMEABILITY * frequencyHz / (2 * resistanceOhm));
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Coil coil
                && turns == coil.turns
                && diameterM == coil.diameterM
                && resistanceOhm == coil.resistanceOhm
                && subcoils.equals(coil.subcoils)
                && axes.equals(coil.axes);
    }

    @Override
    public int hashCode() {
        return Objects.hash(turns, diameterM, resistanceOhm, subcoils, axes);
    }
}
