/**
 * Access control: tokens and their roles, protection against cross-site requests, rate limits and the audit log. Start
 * with {@link SecurityConfiguration}, which applies the checks, and {@link RoutePermissions}, which lists the roles
 * that each route admits.
 */
@NullMarked
package dev.coilfix.server.platform.access;

import org.jspecify.annotations.NullMarked;
