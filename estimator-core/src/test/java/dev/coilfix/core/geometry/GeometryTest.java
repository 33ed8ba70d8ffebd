package dev.coilfix.core.geometry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Test;

/** Checks the geometry types and their conventions. */
class GeometryTest {
    private static final Box ROOM = new Box(Vector3.ZERO, new Vector3(1, 2, 3));

    @Test
    void yawOfNinetyDegreesTurnsXIntoY() {
        assertThat(Rotation.fromEulerDegrees(90, 0, 0).apply(Vector3.X).distanceTo(Vector3.Y))
                .isLessThan(1e-15);
    }

    @Test
    void eulerAnglesAreIntrinsic() {
        // After the yaw the node's y axis is the site's -x; pitching about it takes the node's x axis straight down.
        Rotation turned = Rotation.fromEulerDegrees(90, 90, 0);
        assertThat(turned.apply(Vector3.X).distanceTo(new Vector3(0, 0, -1))).isLessThan(1e-15);
        assertThat(turned.apply(Vector3.Y).distanceTo(new Vector3(-1, 0, 0))).isLessThan(1e-15);
    }

    @Test
    void halfTurnsSurviveTheMatrix() {
        for (Vector3 axis : List.of(Vector3.X, Vector3.Y, Vector3.Z, new Vector3(1, 1, 0).normalized())) {
            Rotation half = Rotation.fromRotationVector(axis.times(Math.PI));
            assertThat(Rotation.fromMatrix(half.matrix()).angleTo(half)).isLessThan(1e-14);
        }
    }

    @Property(tries = 200, seed = "1")
    void rotationsSurviveEveryRepresentation(@ForAll long seed) {
        Rotation rotation = ROOM.randomPose(new SplittableRandom(seed)).orientation();
        assertThat(Rotation.fromMatrix(rotation.matrix()).angleTo(rotation)).isLessThan(1e-14);
        assertThat(Rotation.fromRotationVector(rotation.rotationVector()).angleTo(rotation))
                .isLessThan(1e-14);
    }

    @Property(tries = 200, seed = "7")
    void theNearestSignIsTheSameRotationOnTheOthersSide(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        Rotation rotation = ROOM.randomPose(random).orientation(),
                other = ROOM.randomPose(random).orientation();
        Rotation signed = rotation.withSignNearest(other);
        assertThat(signed.angleTo(rotation)).isLessThan(1e-14);
        assertThat(signed.times(other.inverse()).w()).isNotNegative();
    }

    @Property(tries = 200, seed = "2")
    void quaternionsComposeAsTheirMatricesDoInEjml(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        Rotation p = ROOM.randomPose(random).orientation(),
                q = ROOM.randomPose(random).orientation();
        Matrix3 expected = Matrix3.of(CommonOps_DDRM.mult(ejml(p.matrix()), ejml(q.matrix()), null)::get);
        assertThat(p.times(q).matrix().minus(expected).squaredNorm()).isLessThan(1e-28);
        assertThat(p.matrix().times(q.matrix()).minus(expected).squaredNorm()).isLessThan(1e-28);
    }

    @Test
    void invertsOnlyRegularMatrices() {
        Matrix3 m = new Matrix3(2, 1, 0, 0, 3, 1, 1, 0, 4);
        assertThat(m.times(m.inverse().orElseThrow()).minus(Matrix3.IDENTITY).squaredNorm())
                .isLessThan(1e-28);
        assertThat(Matrix3.outer(Vector3.X, Vector3.Y).inverse()).isEmpty();
        assertThat(Matrix3.ZERO.inverse()).isEmpty();
    }

    @Test
    void measuresHowFarOutsideABoxAPointIs() {
        assertThat(ROOM.distanceTo(new Vector3(0.5, 1, 1))).isZero();
        assertThat(ROOM.distanceTo(new Vector3(4, -4, 1))).isEqualTo(5);
    }

    @Test
    void refusesInvalidValues() {
        assertThatThrownBy(() -> new Rotation(0, 0, 0, 0)).hasMessageContaining("not a rotation");
        assertThatThrownBy(() -> Pose.at(0, Double.NaN, 0)).hasMessageContaining("finite");
        assertThatThrownBy(() -> new Box(Vector3.X, Vector3.ZERO)).hasMessageContaining("min at most max");
    }

    private static DMatrixRMaj ejml(Matrix3 m) {
        return new DMatrixRMaj(
                3,
                3,
                true,
                IntStream.range(0, 9).mapToDouble(i -> m.get(i / 3, i % 3)).toArray());
    }
}
