/**
 * Simulated sites with moving agents, for trying Coilfix without hardware.
 * {@link dev.coilfix.server.ingest.demo.DemoScenario} defines the scenes, and
 * {@link dev.coilfix.server.ingest.demo.DemoFrameSource} sends their frames.
 */
@NullMarked
package dev.coilfix.server.ingest.demo;

import org.jspecify.annotations.NullMarked;
