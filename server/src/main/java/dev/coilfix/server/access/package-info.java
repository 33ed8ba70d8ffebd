/** Who may do what: tokens, roles, the rules for browsers, request rates, and the record of changes. */
@NullMarked
package dev.coilfix.server.access;

import org.jspecify.annotations.NullMarked;
