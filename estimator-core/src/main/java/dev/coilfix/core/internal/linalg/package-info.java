/**
 * Linear algebra on matrices of 6x6 blocks, with one block row per agent. Start with {@code SymmetricBlockMatrix},
 * which has a dense and a sparse Cholesky implementation.
 */
@NullMarked
package dev.coilfix.core.internal.linalg;

import org.jspecify.annotations.NullMarked;
