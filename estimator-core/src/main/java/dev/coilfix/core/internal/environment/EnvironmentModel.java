package dev.coilfix.core.internal.environment;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.ModeErrorGrid;
import java.util.Collection;
import java.util.List;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** An {@link Environment} with its images and flat arrays precomputed, for fast evaluation. It is immutable. */
public final class EnvironmentModel {
    /** Keeps the field finite for an anchor that is exactly at a source. */
    private static final double MIN_CORE_RADIUS_M = 1e-4;

    public final Environment environment;

    final List<ImageSource> images;

    /** The factor of each mode. */
    final double[] factors;

    /** The three coordinates of each source in turn. */
    private final double[] sources;

    /** For each mode, the strength of each source. */
    private final double[][] strengths;

    /**
     * Within this distance a source acts as a uniform ball instead of a point. No surveyed position is that close, and
     * the field then stays finite for an agent that strays among the sources.
     */
    private final double coreRadiusM;

    private final @Nullable ModeVarianceMap variances;

    /** Prepares an environment for a network whose anchors, which may be outside the surveyed volume, are given. */
    public EnvironmentModel(Environment environment, Collection<Vector3> anchors) {
        this.environment = environment;
        images = ImageSource.allOf(environment.planes());
        factors = environment.modes().stream().mapToDouble(CurrentMode::factor).toArray();
        strengths = environment.modes().stream()
                .map(mode -> mode.strengths().stream()
                        .mapToDouble(strength -> strength)
                        .toArray())
                .toArray(double[][]::new);
        sources = environment.sources().stream()
                .flatMapToDouble(source -> DoubleStream.of(source.x(), source.y(), source.z()))
                .toArray();
        Box surveyed = environment.surveyed();
        double nearest = Double.POSITIVE_INFINITY;
        for (Vector3 source : environment.sources()) {
            nearest = surveyed == null ? nearest : Math.min(nearest, surveyed.distanceTo(source));
            for (Vector3 anchor : anchors) {
                nearest = Math.min(nearest, anchor.distanceTo(source));
            }
        }
        coreRadiusM = Math.max(MIN_CORE_RADIUS_M, nearest / 2);
        ModeErrorGrid errors = environment.modeErrors();
        variances = errors == null || surveyed == null ? null : new ModeVarianceMap(errors, surveyed);
    }

    /** Returns the model of the same conductors with the imaginary part of every factor in place of the real part. */
    public EnvironmentModel quadrature() {
        return new EnvironmentModel(this);
    }

    private EnvironmentModel(EnvironmentModel inPhase) {
        environment = inPhase.environment;
        images = inPhase.images.stream()
                .map(image -> new ImageSource(image.transform(), image.offset(), image.quadratureFactor(), 0))
                .toList();
        factors = environment.modes().stream()
                .mapToDouble(CurrentMode::quadratureFactor)
                .toArray();
        strengths = inPhase.strengths;
        sources = inPhase.sources;
        coreRadiusM = inPhase.coreRadiusM;
        variances = inPhase.variances;
    }

    /**
     * Returns the modes' fields at a position, and their gradients if those are asked for. A position behind a plane is
     * first moved onto it, which keeps it away from the images of the nodes in the room.
     */
    public FieldSample sample(Vector3 position, boolean withGradient) {
        return sample(position, withGradient, newScratch(withGradient));
    }

    /** Returns scratch space for one thread's samples. It is much larger than a sample, so it pays to reuse it. */
    public double[][] newScratch(boolean withGradient) {
        return new double[withGradient ? FieldSample.FIELD_AND_GRADIENT : FieldSample.FIELD][sources.length / 3];
    }

    /** Takes a sample in scratch space from {@link #newScratch}. */
    public FieldSample sample(Vector3 position, boolean withGradient, double[][] ofSources) {
        Vector3 inRoom = position;
        double clearance = Double.POSITIVE_INFINITY;
        for (ConductingPlane plane : environment.planes()) {
            double height = plane.heightOf(inRoom);
            inRoom = height < 0 ? inRoom.minus(plane.normal().times(height)) : inRoom;
            clearance = Math.min(clearance, 2 * Math.abs(height));
        }
        double[][] components =
                new double[withGradient ? FieldSample.FIELD_AND_GRADIENT : FieldSample.FIELD][factors.length];

        clearance = Math.min(clearance, evaluateSources(inRoom, withGradient, ofSources));
        for (int first = 0; first < components.length; first += 3) {
            sumOverSources(ofSources, components, first);
        }
        double energy = 0;
        for (int i = 0; i < FieldSample.FIELD; i++) {
            for (int mode = 0; mode < factors.length; mode++) {
                energy += Math.abs(factors[mode]) * components[i][mode] * components[i][mode] / FieldSample.FIELD;
            }
        }
        return new FieldSample(inRoom, clearance, energy, variances == null ? 0 : variances.at(inRoom), components);
    }

    /** Writes the components of each source's field at unit strength, and returns the distance of the nearest. */
    private double evaluateSources(Vector3 position, boolean withGradient, double[][] components) {
        double nearest = Double.POSITIVE_INFINITY, squaredCore = coreRadiusM * coreRadiusM;
        for (int i = 0; i < components[0].length; i++) {
            double x = position.x() - sources[3 * i],
                    y = position.y() - sources[3 * i + 1],
                    z = position.z() - sources[3 * i + 2];
            double squared = x * x + y * y + z * z;
            boolean inCore = squared < squaredCore;
            squared = inCore ? squaredCore : squared;
            nearest = squared < nearest ? squared : nearest;
            double inverse = 1 / squared, cube = inverse * Math.sqrt(inverse);
            components[0][i] = x * cube;
            components[1][i] = y * cube;
            components[2][i] = z * cube;
            if (withGradient) {
                double radial = inCore ? 0 : -3 * cube * inverse;
                components[3][i] = radial * x * x + cube;
                components[4][i] = radial * x * y;
                components[5][i] = radial * x * z;
                components[6][i] = radial * y * y + cube;
                components[7][i] = radial * y * z;
                components[8][i] = radial * z * z + cube;
            }
        }
        return Math.sqrt(nearest);
    }

    /**
     * Sums three components for every mode. This is where a sample spends its time, and taking two modes at once
     * halves the loads for each multiplication.
     */
    private void sumOverSources(double[][] ofSources, double[][] ofModes, int first) {
        double[] a = ofSources[first], b = ofSources[first + 1], c = ofSources[first + 2];
        for (int mode = 0; mode < strengths.length; mode += 2) {
            int next = Math.min(mode + 1, strengths.length - 1);
            double[] one = strengths[mode], other = strengths[next];
            double a1 = 0, b1 = 0, c1 = 0, a2 = 0, b2 = 0, c2 = 0;
            for (int i = 0; i < one.length; i++) {
                a1 += one[i] * a[i];
                b1 += one[i] * b[i];
                c1 += one[i] * c[i];
                a2 += other[i] * a[i];
                b2 += other[i] * b[i];
                c2 += other[i] * c[i];
            }
            ofModes[first][mode] = a1;
            ofModes[first + 1][mode] = b1;
            ofModes[first + 2][mode] = c1;
            ofModes[first][next] = a2;
            ofModes[first + 1][next] = b2;
            ofModes[first + 2][next] = c2;
        }
    }

    /** Returns the distortion between unit dipoles along the site's axes, with one row per axis of the receiver. */
    public Matrix3 between(Vector3 rx, Vector3 tx) {
        return new DistortionCoupling()
                .between(this, sample(rx, false), sample(tx, false))
                .matrix();
    }
}
