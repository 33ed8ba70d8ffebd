/**
 * Diagnosis of a running site. {@code PipelineActivityController} reports what its pipeline is doing, the subpackage
 * {@code link} tracks how well its links fit, {@code anchor} detects anchors that have moved, and {@code diagnosis} names the cause of bad poses.
 */
@NullMarked
package dev.coilfix.server.health;

import org.jspecify.annotations.NullMarked;
