/**
 * The host's side of the coil gateway protocol, which docs/gateway-protocol.md defines. Start with {@link Message} for
 * the packet types, and {@code GatewayScanner} for the polling.
 */
@NullMarked
package dev.coilfix.hardware.gateway;

import org.jspecify.annotations.NullMarked;
