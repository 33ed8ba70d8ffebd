/**
 * HTTP support that all routes share. Start with {@link HttpBodies}, which reads requests and builds responses, and
 * {@link ProblemResponseHandler}, which turns exceptions into problem documents. The package also limits the memory of
 * requests, and configures Netty and the OpenAPI document.
 */
@NullMarked
package dev.coilfix.server.platform.web;

import org.jspecify.annotations.NullMarked;
