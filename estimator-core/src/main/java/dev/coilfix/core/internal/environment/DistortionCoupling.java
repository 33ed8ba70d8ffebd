package dev.coilfix.core.internal.environment;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Arrays;

/**
 * The distortion of one link, as the matrix K for which subcoils with the moments n and m couple by n' K m.
 *
 * <pre>
 * K(p, q) = sum over images of factor G(p - image of q) Q  +  sum over modes of factor f(p) f(q)'
 * </pre>
 *
 * Here p and q are the positions of the receiver and the transmitter, G is the field of a dipole, and Q is an image's
 * transform. The subcoils are treated as dipoles, since the conductors are many radii away.
 *
 * <p>An instance is mutable and reused: {@link #between} selects a link, and {@link #evaluate} then one of its entries.
 */
public final class DistortionCoupling {
    /** K by rows, then its derivatives with respect to each coordinate of p, and then of q. */
    private final double[] k = new double[7 * 9];

    private static final int BY_RX = 9, BY_TX = 36;

    /** Each row of those seven matrices times the selected transmitter's moment. */
    private final double[] timesMoment = new double[7 * 3];

    // Scratch space.
    private final double[] u = new double[3], v = new double[3], q = new double[9], sums = new double[3];

    /** The entry's value. */
    public double value;

    /** The four derivatives in turn. As vectors in fields, they would be allocated anew for every entry. */
    private final double[] derivatives = new double[12];

    /** Computes K for a link, and its derivatives too if both samples have gradients. */
    public DistortionCoupling between(EnvironmentModel model, FieldSample rx, FieldSample tx) {
        boolean withDerivatives = rx.hasGradient() && tx.hasGradient();
        Arrays.fill(k, 0);
        if (model.factors.length > 0) {
            setModes(model.factors, rx, tx, withDerivatives);
        }
        for (ImageSource image : model.images) {
            addImage(image, rx.position.minus(image.positionOf(tx.position)), withDerivatives);
        }
        return this;
    }

    private void setModes(double[] factors, FieldSample rx, FieldSample tx, boolean withDerivatives) {
        for (int row = 0; row < 3; row++) {
            sumOverModes(factors, rx.components[row], tx);
            for (int column = 0; column < 3; column++) {
                k[3 * row + column] = sums[column];
            }
        }
        // A field's gradient is symmetric, so each sum serves two derivatives.
        for (int i = 0; i < 3 && withDerivatives; i++) {
            for (int j = i; j < 3; j++) {
                int component = FieldSample.GRADIENT_COMPONENT[3 * i + j];
                sumOverModes(factors, rx.components[component], tx);
                for (int column = 0; column < 3; column++) {
                    k[BY_RX + 9 * i + 3 * j + column] = k[BY_RX + 9 * j + 3 * i + column] = sums[column];
                }
                sumOverModes(factors, tx.components[component], rx);
                for (int row = 0; row < 3; row++) {
                    k[BY_TX + 9 * i + 3 * row + j] = k[BY_TX + 9 * j + 3 * row + i] = sums[row];
                }
            }
        }
    }

    /** Multiplies one component at one end by the three field components at the other, and sums over the modes. */
    private void sumOverModes(double[] factors, double[] component, FieldSample other) {
        double[] fx = other.components[0], fy = other.components[1], fz = other.components[2];
        double x = 0, y = 0, z = 0;
        for (int mode = 0; mode < factors.length; mode++) {
            double weighted = factors[mode] * component[mode];
            x += weighted * fx[mode];
            y += weighted * fy[mode];
            z += weighted * fz[mode];
        }
        sums[0] = x;
        sums[1] = y;
        sums[2] = z;
    }

    /** With u the direction from the image and v = Q'u, the image adds (1.5 u v' - 0.5 Q) factor / r^3. */
    private void addImage(ImageSource image, Vector3 fromImage, boolean withDerivatives) {
        double inverseDistance = 1 / fromImage.norm();
        double w = image.factor() * inverseDistance * inverseDistance * inverseDistance, s = 1.5 * w * inverseDistance;
        Matrix3 transform = image.transform();
        Vector3 direction = fromImage.times(inverseDistance);
        Matrix3Algebra.store(direction, u, 0);
        Matrix3Algebra.store(transform.transposed().times(direction), v, 0);
        Matrix3Algebra.store(transform, q, 0);
        for (int i = 0; i < 3; i++) {
            for (int j = 0; j < 3; j++) {
                int at = 3 * i + j;
                double outer = u[i] * v[j], radial = s * (q[at] - 5 * outer);
                k[at] += w * (1.5 * outer - 0.5 * q[at]);
                if (withDerivatives) {
                    double ui = s * u[i], vj = s * v[j];
                    for (int c = 0; c < 3; c++) {
                        k[BY_RX + 9 * c + at] += radial * u[c] + ui * q[3 * c + j];
                        k[BY_TX + 9 * c + at] -= radial * v[c] + vj * q[3 * i + c];
                    }
                    k[BY_RX + 9 * i + at] += vj;
                    k[BY_TX + 9 * j + at] -= ui;
                }
            }
        }
    }

    /** Returns K. */
    public Matrix3 matrix() {
        return new Matrix3(k[0], k[1], k[2], k[3], k[4], k[5], k[6], k[7], k[8]);
    }

    /**
     * Evaluates one entry. A subcoil that is off-centre is allowed for to first order.
     *
     * @param n the receiving subcoil's moment
     * @param rxOffset its centre, relative to where its node was sampled
     * @param m the transmitting subcoil's moment
     * @param txOffset its centre, relative to where its node was sampled
     */
    public void evaluate(Vector3 n, Vector3 rxOffset, Vector3 m, Vector3 txOffset) {
        selectTransmitter(m);
        evaluateReceiver(n, rxOffset, txOffset);
    }

    /** Does the part of {@link #evaluate} that all entries with one transmitting subcoil share. */
    public void selectTransmitter(Vector3 m) {
        double x = m.x(), y = m.y(), z = m.z();
        for (int row = 0; row < timesMoment.length; row++) {
            timesMoment[row] = k[3 * row] * x + k[3 * row + 1] * y + k[3 * row + 2] * z;
        }
    }

    /** Does the rest of {@link #evaluate}. */
    public void evaluateReceiver(Vector3 n, Vector3 rxOffset, Vector3 txOffset) {
        double x = n.x(), y = n.y(), z = n.z();
        for (int i = 0; i < 3; i++) {
            int ofRx = BY_RX / 3 + 3 * i, ofTx = BY_TX / 3 + 3 * i;
            derivatives[i] = x * timesMoment[ofRx] + y * timesMoment[ofRx + 1] + z * timesMoment[ofRx + 2];
            derivatives[3 + i] = x * timesMoment[ofTx] + y * timesMoment[ofTx + 1] + z * timesMoment[ofTx + 2];
            derivatives[6 + i] = timesMoment[i];
            derivatives[9 + i] = k[i] * x + k[3 + i] * y + k[6 + i] * z;
        }
        value = n.dot(byRxMoment()) + byRxCentre().dot(rxOffset) + byTxCentre().dot(txOffset);
    }

    /** Returns the entry's derivative with respect to the receiving subcoil's centre. The next three are alike. */
    public Vector3 byRxCentre() {
        return Matrix3Algebra.vectorAt(derivatives, 0);
    }

    public Vector3 byTxCentre() {
        return Matrix3Algebra.vectorAt(derivatives, 3);
    }

    public Vector3 byRxMoment() {
        return Matrix3Algebra.vectorAt(derivatives, 6);
    }

    public Vector3 byTxMoment() {
        return Matrix3Algebra.vectorAt(derivatives, 9);
    }
}
