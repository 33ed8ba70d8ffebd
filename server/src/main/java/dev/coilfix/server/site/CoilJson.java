package dev.coilfix.server.site;

import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import tools.jackson.databind.node.ObjectNode;

/** Reads and writes a coil in a site document: its nominal values, and any subcoils that differ from them. */
final class CoilJson {
    private static final List<String> AXES = List.of("x", "y", "z");

    /** A diameter of this size or more was probably given in millimetres. */
    private static final int DIAMETER_LIMIT_M = 10;

    private CoilJson() {}

    static Coil read(DocumentValue coil) {
        coil.allowOnly("turns", "diameterM", "resistanceOhm", "axes", "subcoils");
        if (coil.required("diameterM").number() >= DIAMETER_LIMIT_M) {
            throw coil.required("diameterM")
                    .error("is " + coil.required("diameterM")
                            + ", which looks like millimetres: give it in metres, below " + DIAMETER_LIMIT_M);
        }
        Coil ideal = Coil.ideal(
                coil.required("turns").numberBetween(1e-6, 1e9),
                coil.required("diameterM").numberBetween(1e-6, 1e3),
                coil.required(
                                "resistanceOhm",
                                "a guess such as 1 will do, since a calibration corrects the coil's gain")
                        .numberBetween(1e-12, 1e12));
        return withAxes(
                coil.optional("subcoils")
                        .map(subcoils -> withSubcoils(ideal, subcoils))
                        .orElse(ideal),
                coil);
    }

    /** Reads a node's coil. One that gives only its axes has the nominal values of the site's coil. */
    static Coil readOwn(DocumentValue coil, Coil siteCoil) {
        return coil.fields().keySet().equals(Set.of("axes"))
                ? withAxes(Coil.ideal(siteCoil.turns(), siteCoil.diameterM(), siteCoil.resistanceOhm()), coil)
                : read(coil);
    }

    private static Coil withAxes(Coil coil, DocumentValue json) {
        return json.optional("axes")
                .map(axes -> coil.withAxes(axes.choice(List.of("x", "y", "z", "xy", "xz", "yz", "xyz"))))
                .orElse(coil);
    }

    private static Coil withSubcoils(Coil ideal, DocumentValue subcoils) {
        subcoils.allowOnly("x", "y", "z");
        IntFunction<Subcoil> subcoil = i -> subcoils.optional(AXES.get(i))
                .map(given -> subcoil(given, ideal.subcoils().get(i)))
                .orElse(ideal.subcoils().get(i));
        try {
            return ideal.withSubcoils(subcoil.apply(0), subcoil.apply(1), subcoil.apply(2));
        } catch (IllegalArgumentException e) {
            throw subcoils.error("do not form a valid coil, because " + e.getMessage());
        }
    }

    private static Subcoil subcoil(DocumentValue subcoil, Subcoil ideal) {
        subcoil.allowOnly("gain", "txPhaseRad", "rxPhaseRad", "axis", "centre", "radiusSquaredM2");
        ToDoubleFunction<String> phase = field ->
                subcoil.optional(field).map(given -> given.numberBetween(-7, 7)).orElse(0.0);
        return new Subcoil(
                subcoil.optional("gain").map(CoilJson::gain).orElse(ideal.gain()),
                phase.applyAsDouble("txPhaseRad"),
                phase.applyAsDouble("rxPhaseRad"),
                subcoil.optional("axis").map(GeometryJson::readPosition).orElse(ideal.axis()),
                subcoil.optional("centre").map(GeometryJson::readPosition).orElse(ideal.centre()),
                subcoil.optional("radiusSquaredM2")
                        .map(given -> given.numberBetween(-1e6, 1e6))
                        .orElse(ideal.radiusSquaredM2()));
    }

    private static double gain(DocumentValue gain) {
        double size = Math.abs(gain.number());
        if (size != 0 && (size < 1e-30 || size > 1e30)) {
            throw gain.mustBe("0 for a dead subcoil, or between 1E-30 and 1E+30 with either sign");
        }
        return gain.number();
    }

    static ObjectNode write(Coil coil) {
        ObjectNode json = Json.object();
        SiteWriter.putNumber(json, "turns", coil.turns());
        json.put("diameterM", coil.diameterM()).put("resistanceOhm", coil.resistanceOhm());
        if (coil.axes().length() < 3) {
            json.put("axes", coil.axes());
        }
        Coil ideal = Coil.ideal(coil.turns(), coil.diameterM(), coil.resistanceOhm());
        for (int i = 0; i < 3 && !coil.isIdeal(); i++) {
            Subcoil subcoil = coil.subcoils().get(i);
            if (!coil.hasSubcoil(i) && subcoil.equals(ideal.subcoils().get(i))) {
                continue;
            }
            json.withObjectProperty("subcoils")
                    .putObject(AXES.get(i))
                    .put("gain", subcoil.gain())
                    .put("txPhaseRad", subcoil.txPhaseRad())
                    .put("rxPhaseRad", subcoil.rxPhaseRad())
                    .set("axis", GeometryJson.write(subcoil.axis()))
                    .set("centre", GeometryJson.write(subcoil.centre()))
                    .put("radiusSquaredM2", subcoil.radiusSquaredM2());
        }
        return json;
    }
}
