package dev.coilfix.core.internal.environment;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.ConductingPlane;
import java.util.ArrayList;
import java.util.List;

/**
 * One image of the transmitter in the method of images. A transmitter at q with the moment m has its image at
 * {@code transform q + offset}, with the moment {@code factor transform m}.
 */
record ImageSource(Matrix3 transform, Vector3 offset, double factor, double quadratureFactor) {
    /** Two planes count as perpendicular, or as facing each other, within this angle. */
    private static final double MAX_SKEW_RAD = Math.toRadians(20);

    /**
     * Returns the image in each plane, and the images of images in planes that meet at a right angle or face each
     * other. Higher orders are much further away, and are left to the current modes.
     */
    static List<ImageSource> allOf(List<ConductingPlane> planes) {
        List<ImageSource> images = new ArrayList<>();
        for (int i = 0; i < planes.size(); i++) {
            ConductingPlane plane = planes.get(i);
            images.add(in(plane));
            for (ConductingPlane other : planes.subList(0, i)) {
                double cosine = plane.normal().dot(other.normal());
                if (Math.abs(cosine) < Math.sin(MAX_SKEW_RAD)) {
                    images.add(inCorner(plane, other));
                } else if (cosine < -Math.cos(MAX_SKEW_RAD)) {
                    images.add(in(plane).after(in(other)));
                    images.add(in(other).after(in(plane)));
                }
            }
        }
        return images;
    }

    private static ImageSource in(ConductingPlane plane) {
        Vector3 normal = plane.normal();
        return new ImageSource(
                Matrix3.IDENTITY.minus(Matrix3.outer(normal, normal).times(2)),
                normal.times(2 * normal.dot(plane.point())),
                plane.factor(),
                plane.quadratureFactor());
    }

    /**
     * Reflecting in two perpendicular planes is a half turn about their common line. Using that half turn keeps the
     * model reciprocal when the planes are slightly skew, which two reflections in a fixed order would not.
     */
    private static ImageSource inCorner(ConductingPlane one, ConductingPlane other) {
        Vector3 line = one.normal().cross(other.normal()).normalized();
        Vector3 onLine = Matrix3Algebra.inverse(
                        Matrix3.fromColumns(one.normal(), other.normal(), line).transposed())
                .times(new Vector3(one.normal().dot(one.point()), other.normal().dot(other.point()), 0));
        ImageSource both = in(one).after(in(other));
        return new ImageSource(
                Matrix3.outer(line, line).times(2).minus(Matrix3.IDENTITY),
                onLine.times(2),
                both.factor,
                both.quadratureFactor);
    }

    private ImageSource after(ImageSource first) {
        return new ImageSource(
                transform.times(first.transform),
                positionOf(first.offset),
                factor * first.factor - quadratureFactor * first.quadratureFactor,
                factor * first.quadratureFactor + quadratureFactor * first.factor);
    }

    Vector3 positionOf(Vector3 transmitter) {
        return transform.times(transmitter).plus(offset);
    }
}
