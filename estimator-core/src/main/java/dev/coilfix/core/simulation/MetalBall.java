package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Vector3;

/** A solid metal ball in a simulated room, which distorts the field like a dipole that opposes it. */
record MetalBall(Vector3 centre, double radiusM) {}
