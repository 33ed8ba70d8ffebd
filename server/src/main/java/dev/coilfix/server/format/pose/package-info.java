/**
 * The poses and zone events that the server and the command line publish, and their JSON form. Start with
 * {@link PublishedPose}, which is what every output receives.
 */
@NullMarked
package dev.coilfix.server.format.pose;

import org.jspecify.annotations.NullMarked;
