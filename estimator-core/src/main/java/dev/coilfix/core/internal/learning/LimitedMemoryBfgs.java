package dev.coilfix.core.internal.learning;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * The L-BFGS minimiser with a backtracking line search (Nocedal and Wright, Numerical Optimization, section 7.2). The
 * variables should be scaled so that the Hessian is near the identity.
 */
final class LimitedMemoryBfgs {
    private static final int MEMORY = 20;
    private static final int MAX_BACKTRACKS = 12;
    private static final double SUFFICIENT_DECREASE = 1e-4;

    /** Progress is judged over this many steps, because a single one can be short by chance. */
    private static final int STEPS_PER_CHECK = 5;

    /** A function's value and gradient at a point. */
    @SuppressWarnings("ArrayRecordComponent") // Instances are never compared or printed.
    record Evaluation(double value, double[] gradient) {}

    @SuppressWarnings("ArrayRecordComponent") // Instances are never compared or printed.
    private record Update(double[] step, double[] gradientChange, double curvature) {}

    private LimitedMemoryBfgs() {}

    /** Returns the point at which the value falls by less than a tolerance per step, or at which the steps run out. */
    static double[] minimise(Function<double[], Evaluation> function, double[] start, int maxSteps, double tolerance) {
        List<Update> updates = new ArrayList<>();
        double[] point = start;
        Evaluation current = function.apply(point);
        double valueAtLastCheck = current.value;
        for (int steps = 1; steps <= maxSteps; steps++) {
            double[] direction = direction(current.gradient, updates);
            double slope = Vectors.dot(direction, current.gradient), length = 1;
            Evaluation next = function.apply(Vectors.plus(point, length, direction));
            for (int tries = 0; !(next.value <= current.value + SUFFICIENT_DECREASE * length * slope); tries++) {
                if (tries == MAX_BACKTRACKS) {
                    return point;
                }
                length /= 3;
                next = function.apply(Vectors.plus(point, length, direction));
            }
            double[] step = Vectors.times(direction, length),
                    change = Vectors.plus(next.gradient, -1, current.gradient);
            if (Vectors.dot(step, change) > 0) {
                updates.add(new Update(step, change, Vectors.dot(step, change)));
                updates.subList(0, Math.max(0, updates.size() - MEMORY)).clear();
            }
            point = Vectors.plus(point, 1, step);
            current = next;
            if (steps % STEPS_PER_CHECK == 0) {
                if (valueAtLastCheck - current.value < STEPS_PER_CHECK * tolerance) {
                    break;
                }
                valueAtLastCheck = current.value;
            }
        }
        return point;
    }

    /** The two-loop recursion, which applies the estimate of the inverse Hessian to the negative gradient. */
    private static double[] direction(double[] gradient, List<Update> updates) {
        double[] direction = Vectors.times(gradient, -1), shares = new double[updates.size()];
        for (int i = updates.size() - 1; i >= 0; i--) {
            Update update = updates.get(i);
            shares[i] = Vectors.dot(update.step, direction) / update.curvature;
            Vectors.addTo(direction, -shares[i], update.gradientChange);
        }
        if (!updates.isEmpty()) {
            Update last = updates.get(updates.size() - 1);
            direction =
                    Vectors.times(direction, last.curvature / Vectors.dot(last.gradientChange, last.gradientChange));
        }
        for (int i = 0; i < updates.size(); i++) {
            Update update = updates.get(i);
            Vectors.addTo(
                    direction,
                    shares[i] - Vectors.dot(update.gradientChange, direction) / update.curvature,
                    update.step);
        }
        return direction;
    }
}
