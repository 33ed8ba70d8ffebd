/** Who may do what: tokens, roles, the rules for browsers, request rates, and the record of changes. */
@NullMarked
package dev.coilfix.server.platform.access;

import org.jspecify.annotations.NullMarked;
