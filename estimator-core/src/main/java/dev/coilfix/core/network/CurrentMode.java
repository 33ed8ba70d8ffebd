package dev.coilfix.core.network;

import java.util.List;

/**
 * One pattern of currents that coils induce in the building. By reciprocity it picks up and radiates the same field f,
 * so it adds {@code factor (n . f(rx)) (m . f(tx))} to the coupling of subcoils with the axes n and m. That is in the
 * units in which coaxial dipoles one metre apart give 1.
 *
 * @param factor negative for eddy currents, which oppose the field, and positive for magnetic material
 * @param quadratureFactor the imaginary part of the factor, which comes from the conductor's resistance
 * @param strengths one strength q for each of the {@link Environment#sources()}. A source at s adds
 *     {@code q (p - s) / |p - s|^3} to f(p)
 */
public record CurrentMode(double factor, double quadratureFactor, List<Double> strengths) {
    public CurrentMode {
        strengths = List.copyOf(strengths);
        if (!Double.isFinite(factor + quadratureFactor) || !strengths.stream().allMatch(Double::isFinite)) {
            throw new IllegalArgumentException("a current mode needs finite values");
        }
    }
}
