package dev.coilfix.core.internal;

import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Keeps scratch memory from one frame to the next, since used memory is still in the processor's cache and new memory
 * is not. All estimators share a pool, so it holds no more items than there have been solves at one time. An item
 * carries no information to its next user, and one that is never given back is simply collected.
 */
public final class ScratchPool<T> {
    private static final int MAX_ITEMS = 32;

    private final Deque<T> items = new ArrayDeque<>();

    /** Returns the item that was given back last, or null if there is none. */
    public synchronized @Nullable T take() {
        return items.pollFirst();
    }

    public synchronized void giveBack(T item) {
        if (items.size() < MAX_ITEMS) {
            items.push(item);
        }
    }
}
