/**
 * The infrastructure that every feature uses. The subpackages hold the web layer ({@code web}), access control
 * ({@code access}) and database connections ({@code database}). Start with {@link ServerMode}, which decides between a
 * standalone server and a cluster node, and {@link RefusalException}, with which any feature refuses work.
 */
@NullMarked
package dev.coilfix.server.platform;

import org.jspecify.annotations.NullMarked;
