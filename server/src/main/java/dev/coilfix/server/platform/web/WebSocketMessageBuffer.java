package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.platform.MemoryBudget;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;
import org.springframework.web.server.ResponseStatusException;

/**
 * Collects the fragments of one incoming WebSocket message, under the limits of a request body. A message that is too
 * large, does not fit the budget or stalls is refused at once, and its remaining fragments are dropped.
 */
final class WebSocketMessageBuffer {
    /** What a message and a fragment take besides their content. */
    private static final int MESSAGE_OVERHEAD_BYTES = 256, FRAGMENT_OVERHEAD_BYTES = 32;

    final DocumentEncoding encoding;
    private final LongFunction<MemoryBudget.Reservation> reservations;
    private final List<byte[]> fragments = new ArrayList<>(1);
    private MemoryBudget.Reservation memory;
    private long bytes;
    private @Nullable RuntimeException refusal;

    /** @param reservations opens a reservation for a body of a given size */
    WebSocketMessageBuffer(DocumentEncoding encoding, LongFunction<MemoryBudget.Reservation> reservations) {
        this.encoding = encoding;
        this.reservations = reservations;
        memory = reservations.apply(0);
    }

    void add(ByteBuf fragment) {
        if (refusal != null) {
            return;
        }
        boolean wasSmall = RequestMemoryLimiter.isSmall(bytes);
        bytes += fragment.readableBytes();
        if (wasSmall && !RequestMemoryLimiter.isSmall(bytes)) {
            memory.close();
            memory = reservations.apply(bytes);
        }
        try {
            HttpBodies.checkSize(bytes);
            if (!memory.tryResize(MESSAGE_OVERHEAD_BYTES + bytes + (long) fragments.size() * FRAGMENT_OVERHEAD_BYTES)) {
                throw RequestMemoryLimiter.busy();
            }
            fragments.add(ByteBufUtil.getBytes(fragment));
        } catch (ResponseStatusException e) {
            refuse(e);
        }
    }

    void refuse(RuntimeException reason) {
        refusal = refusal == null ? reason : refusal;
        release();
    }

    boolean isRefused() {
        return refusal != null;
    }

    long size() {
        return bytes;
    }

    /** Returns the whole message once, or throws its refusal. It stays charged to the budget until it is released. */
    byte[] take() {
        if (refusal != null) {
            throw refusal;
        }
        byte[] body = fragments.size() == 1 ? fragments.get(0) : joinFragments();
        fragments.clear();
        return body;
    }

    private byte[] joinFragments() {
        ByteBuffer joined = ByteBuffer.allocate((int) bytes);
        fragments.forEach(joined::put);
        return joined.array();
    }

    void release() {
        fragments.clear();
        memory.close();
    }
}
