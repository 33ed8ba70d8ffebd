package dev.coilfix.core.network;

import dev.coilfix.core.geometry.Vector3;

/**
 * A large flat conductor, such as a reinforced floor. It adds the field of the transmitter's mirror image, whose
 * moment has its component along the normal reversed. A pose behind the plane is reported as distorted.
 *
 * @param point any point of the plane
 * @param normal the direction from the plane into the room, scaled here to unit length
 * @param factor the image's strength. It is 1 for a perfect conductor, about 0.8 for a grid of reinforcing bars, and
 *     negative for a material that is more magnetic than conducting
 * @param quadratureFactor the imaginary part of that strength, which comes from the conductor's resistance
 */
public record ConductingPlane(Vector3 point, Vector3 normal, double factor, double quadratureFactor) {
    public ConductingPlane {
        if (!point.isFinite() || !Double.isFinite(factor + quadratureFactor)) {
            throw new IllegalArgumentException("a conducting plane needs finite values");
        }
        // Leaving a unit vector alone lets it be saved and read back bit for bit.
        normal = Math.abs(normal.norm() - 1) <= 1e-15 ? normal : normal.normalized();
    }

    /** Returns the distance of a position from the plane, which is negative behind it. */
    public double heightOf(Vector3 position) {
        return position.minus(point).dot(normal);
    }
}
