package dev.coilfix.core.calibration;

/** Receives a weighted least-squares problem, one row of its Jacobian at a time. */
interface JacobianRows {
    /** Adds a derivative to the current row. A negative column stands for a fixed parameter, and is ignored. */
    void addDerivative(int column, double derivative);

    /** Ends the current row and starts a new one. No column may appear twice in a row. */
    void endRow(double residual, double weight);
}
