/** What every feature runs on: the web layer, access control, the database and threads. */
@NullMarked
package dev.coilfix.server.platform;

import org.jspecify.annotations.NullMarked;
