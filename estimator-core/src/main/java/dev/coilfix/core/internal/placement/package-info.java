/**
 * Initial poses. {@code SinglePairPoseFix} computes an agent's pose from one pair, up to a mirror image.
 * {@code InitialPosePlacement}, the place to start reading, applies it outwards from the anchors and chooses between
 * the images. In a building, {@code DistortionRemoval} first turns each pair into what free space would have given.
 */
@NullMarked
package dev.coilfix.core.internal.placement;

import org.jspecify.annotations.NullMarked;
