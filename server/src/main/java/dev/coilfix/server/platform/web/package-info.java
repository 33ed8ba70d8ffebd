/** What all routes share: bodies, problem documents, the OpenAPI document and the sockets' settings. */
@NullMarked
package dev.coilfix.server.platform.web;

import org.jspecify.annotations.NullMarked;
