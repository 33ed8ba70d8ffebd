package dev.coilfix.server.platform;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.HashMap;
import java.util.Map;

/**
 * Shares a number of bytes among owners, which are usually sites, so that no owner can take them all.
 *
 * <p>An eighth of the budget is kept for small owners, which hold no more than a thirty-second of it each. Any other
 * owner must leave free at least half as much as it holds already (Choudhury and Hahne's dynamic queue length
 * threshold). So one reservation may take nearly the whole budget, but a stream of them takes only about two thirds.
 */
public final class MemoryBudget {
    /** The heap for which the budgets' sizes are stated. */
    private static final long BASE_HEAP_BYTES = 256 << 20;

    private final long capacity;
    private final Map<String, Long> bytesByOwner = new HashMap<>();
    private long total;

    public MemoryBudget(long capacityBytes) {
        capacity = capacityBytes;
    }

    /** Creates a budget of the given size for a heap of 256 MB or less, and in proportion for a larger heap. */
    public static MemoryBudget scaledToHeap(int megabytes) {
        return new MemoryBudget((long) (heapScale() * (megabytes << 20)));
    }

    /** Returns how many times larger than 256 MB the heap is, and at least 1. */
    public static double heapScale() {
        return Math.max(1, (double) Runtime.getRuntime().maxMemory() / BASE_HEAP_BYTES);
    }

    /** Publishes the use and the size of this budget under a name, and returns the budget. */
    public MemoryBudget monitoredAs(String name, MeterRegistry registry) {
        Gauge.builder("coilfix.budget.used", this::usedBytes)
                .description("Estimated memory that is reserved in a budget")
                .baseUnit("bytes")
                .tag("budget", name)
                .register(registry);
        Gauge.builder("coilfix.budget.limit", () -> capacity)
                .description("The size of a memory budget")
                .baseUnit("bytes")
                .tag("budget", name)
                .register(registry);
        return this;
    }

    public long capacityMegabytes() {
        return capacity >> 20;
    }

    public synchronized long usedBytes() {
        return total;
    }

    /** Returns an empty reservation. */
    public Reservation open(String owner) {
        return new Reservation(owner);
    }

    private synchronized boolean hasRoom(String owner, long bytes, long replacedBytes) {
        long held = bytesByOwner.getOrDefault(owner, 0L) - replacedBytes;
        long free = capacity - (total - replacedBytes) - bytes;
        return held + bytes <= capacity / 32 ? free >= 0 : free - capacity / 8 >= held / 2;
    }

    /** Some of an owner's bytes. Once it is closed it stays empty, so a late change cannot leak bytes. */
    public final class Reservation implements AutoCloseable {
        private final String owner;
        private long bytes;
        private boolean closed;

        private Reservation(String owner) {
            this.owner = owner;
        }

        public boolean couldGrowBy(long moreBytes) {
            synchronized (MemoryBudget.this) {
                return hasRoom(owner, bytes + moreBytes, bytes);
            }
        }

        public boolean tryGrowBy(long moreBytes) {
            synchronized (MemoryBudget.this) {
                return tryResize(bytes + moreBytes);
            }
        }

        /** Changes the size, unless that would grow it beyond what the budget allows. */
        public boolean tryResize(long newBytes) {
            return tryResize(newBytes, 0);
        }

        /** Does the same, counting as free some other bytes of the owner's that are about to be released. */
        public boolean tryResize(long newBytes, long replacedBytes) {
            synchronized (MemoryBudget.this) {
                boolean fits = newBytes <= bytes || hasRoom(owner, newBytes, bytes + replacedBytes);
                if (fits) {
                    resize(newBytes);
                }
                return fits;
            }
        }

        /** Changes the size whether or not there is room, to account for memory that is in use already. */
        public void resize(long newBytes) {
            synchronized (MemoryBudget.this) {
                if (!closed && newBytes != bytes) {
                    long change = newBytes - bytes;
                    bytesByOwner.merge(owner, change, (held, more) -> held + more == 0 ? null : held + more);
                    total += change;
                    bytes = newBytes;
                }
            }
        }

        @Override
        public void close() {
            synchronized (MemoryBudget.this) {
                resize(0);
                closed = true;
            }
        }
    }
}
