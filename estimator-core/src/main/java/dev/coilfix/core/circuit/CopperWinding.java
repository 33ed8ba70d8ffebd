package dev.coilfix.core.circuit;

/** Estimates the inductance and resistance of a circular air coil whose turns of solid wire lie in one round bundle. */
record CopperWinding(double turns, double diameterM, double wireDiameterM) {
    private static final double RESISTIVITY_OHM_M = 1.72e-8;

    /** The share of the bundle's cross-section that is copper, for enamelled wire wound by hand. */
    private static final double FILL_FACTOR = 0.6;

    CopperWinding {
        if (!(turns >= 1)) {
            throw new IllegalArgumentException("a winding needs at least one turn, but has " + turns);
        }
        if (!(bundleDiameterM(turns, wireDiameterM) < diameterM / 2)) {
            throw new IllegalArgumentException(
                    "the turns form a bundle over half as thick as the coil is wide: use fewer, or thinner wire");
        }
    }

    private static double bundleDiameterM(double turns, double wireDiameterM) {
        return wireDiameterM * Math.sqrt(1 + (turns - 1) / FILL_FACTOR);
    }

    /** Returns the inductance of a ring with the current spread evenly over the bundle. */
    double inductanceH() {
        double shape = Math.log(8 * diameterM / bundleDiameterM(turns, wireDiameterM)) - 1.75;
        return CoilCircuit.VACUUM_PERMEABILITY * turns * turns * diameterM / 2 * shape;
    }

    /** Returns the resistance with the skin effect, and with the eddy currents that the turns cause in each other. */
    double resistanceOhm(double frequencyHz) {
        double radius = wireDiameterM / 2;
        double direct = RESISTIVITY_OHM_M * turns * diameterM / (radius * radius);
        double skinDepths =
                radius * Math.sqrt(Math.PI * frequencyHz * CoilCircuit.VACUUM_PERMEABILITY / RESISTIVITY_OHM_M);
        // Both effects follow from z I1(z) / I0(z) at z = (1 + j) radius / skin depth, which is a continued fraction.
        Phasor zSquared = new Phasor(0, 2 * skinDepths * skinDepths), ratio = new Phasor(0, 0);
        for (int order = (int) Math.min(10_000, 20 + 2 * skinDepths); order > 0; order--) {
            ratio = zSquared.over(ratio.plus(2.0 * order));
        }
        double skin = zSquared.over(ratio).re() / 2, proximity = ratio.re() * (turns - 1) * FILL_FACTOR / 2;
        return direct * (skin + proximity);
    }
}
