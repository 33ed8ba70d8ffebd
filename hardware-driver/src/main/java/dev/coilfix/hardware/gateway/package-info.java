/** The host's side of the coil gateway protocol, which docs/gateway-protocol.md defines. */
@NullMarked
package dev.coilfix.hardware.gateway;

import org.jspecify.annotations.NullMarked;
