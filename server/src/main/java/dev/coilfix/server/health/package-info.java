/**
 * Diagnosis of a running site. {@code PipelineActivityController} reports what its pipeline is doing, the subpackage
 * {@code link} tracks how well its links fit, and {@code anchor} detects anchors that have moved.
 */
@NullMarked
package dev.coilfix.server.health;

import org.jspecify.annotations.NullMarked;
