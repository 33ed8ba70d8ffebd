package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Vector3;
import java.util.List;

/**
 * A node's three subcoils at one pose, in the site's frame.
 *
 * @param centre the mean of the subcoils' centres
 * @param moments each subcoil's axis, scaled by its gain and by the coil's strength
 * @param offsets each subcoil's centre, relative to their mean
 */
public record PlacedCoil(Vector3 centre, List<Vector3> moments, List<Vector3> offsets) {}
