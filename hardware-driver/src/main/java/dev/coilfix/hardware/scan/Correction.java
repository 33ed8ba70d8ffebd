package dev.coilfix.hardware.scan;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.util.Map;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/**
 * The response and isolation calibration of an analyser, which removes leakage and the cables' gain and phase from its
 * readings: a link's entry is (reading - isolation) / through.
 *
 * @param measuresIsolation whether the isolation is read in every frame, with all contacts open
 * @param leakage a recorded isolation for each entry, which is used in place of the measured one; null if there is none
 * @param throughRoute contacts that join the analyser's ports by a cable, read in every frame; null if there are none
 * @param through the through's value if it is fixed, and otherwise the inverse of the cable's own transmission
 * @param allowsForLoad whether a measured isolation is adjusted for the load that the coils put on the ports
 */
public record Correction(
        boolean measuresIsolation,
        @Nullable Leakage leakage,
        @Nullable Route throughRoute,
        Complex through,
        boolean allowsForLoad) {
    public static final Correction NONE = new Correction(false, null, null, Complex.ONE);

    /** The readings of each link with no coils connected, recorded at one frequency. */
    public record Leakage(double frequencyHz, Map<Ends, Block> byLink) {}

    /** Creates a correction that allows for the coils' load if it measures the isolation. */
    public Correction(
            boolean measuresIsolation, @Nullable Leakage leakage, @Nullable Route throughRoute, Complex through) {
        this(measuresIsolation, leakage, throughRoute, through, measuresIsolation);
    }

    void checkFrequency(double frequencyHz) throws DeviceException {
        if (leakage != null && leakage.frequencyHz != frequencyHz) {
            throw new DeviceException(
                    Fault.REFUSED,
                    "the isolation file is for " + Decimals.plain(leakage.frequencyHz)
                            + " Hz, but the site's frequencyHz is " + Decimals.plain(frequencyHz)
                            + ": record it again");
        }
    }

    /** Corrects a link's raw matrix. Pass 0 for an isolation that is not measured, and 1 for a through that is not. */
    Link apply(Ends link, Block raw, Complex isolationReading, Complex throughReading) {
        Block linkLeakage = leakage == null ? null : leakage.byLink.get(link);
        Complex divisor =
                through.multiply(throughRoute == null ? throughReading : throughReading.subtract(isolationReading));
        return Block.of((row, column) -> raw.get(row, column)
                        .subtract(linkLeakage == null ? isolationReading : linkLeakage.get(row, column))
                        .divide(divisor))
                .between(link);
    }
}
