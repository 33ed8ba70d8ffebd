package dev.coilfix.server.platform.database;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.dao.DataIntegrityViolationException;

/**
 * Writes items to the database in batches, on its own thread. {@link #offer} never waits for the database. While the
 * database is slow or unreachable, items wait in a bounded queue. When the queue is full, new items are dropped and
 * counted.
 */
public final class BatchWriter<T> implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(BatchWriter.class);
    private static final Duration WRITE_INTERVAL = Duration.ofMillis(200), FLUSH_TIMEOUT = Duration.ofSeconds(1);

    /** Health stays degraded for this long after a drop, so that an infrequent health check still sees it. */
    private static final Duration DEGRADED_AFTER_DROP = Duration.ofSeconds(30);

    /** A batch ends when its weight reaches the queue's capacity divided by this number. */
    private static final int BATCHES_PER_QUEUE = 10;

    private final String name;
    private final int capacity;
    private final Store<T> store;
    private final Counter written;
    private final Counter dropped;
    private final Thread thread;

    // The following fields are guarded by the queue's monitor. An item stays in the queue until it is stored.
    private final Deque<T> queue = new ArrayDeque<>();
    private final Map<String, Integer> weightByOwner = new HashMap<>();
    private long weight;
    private long offered;
    private long flushTarget;
    private boolean closed;
    private long lastDropNanos = System.nanoTime() - DEGRADED_AFTER_DROP.toNanos();
    private @Nullable String failure;

    /** The storage that the batches are written to. */
    public interface Store<T> {
        /**
         * Returns how much of the queue's capacity an item uses. An item of weight zero is accepted even by a full
         * queue.
         */
        int weightOf(T item);

        /** Returns who an item belongs to, so that one owner's items cannot crowd out another's. */
        default String ownerOf(T item) {
            return "";
        }

        /**
         * Stores a batch atomically. After a failure it is called again with the same items, and perhaps with newer
         * ones too.
         */
        void write(List<T> batch);

        /** Deletes a small amount of expired data, and returns whether more remains to be deleted. */
        boolean deleteExpired();
    }

    public BatchWriter(String name, int capacity, Store<T> store, MeterRegistry registry) {
        this.name = name;
        this.capacity = capacity;
        this.store = store;
        written = Counter.builder("coilfix.store.written")
                .description("Items stored")
                .tag("store", name)
                .register(registry);
        dropped = Counter.builder("coilfix.store.dropped")
                .description("Items that could not be stored")
                .tag("store", name)
                .register(registry);
        Gauge.builder("coilfix.store.waiting", this::waiting)
                .description("Items waiting to be stored")
                .tag("store", name)
                .register(registry);
        thread = new Thread(this::run, name + "-writer");
        thread.setDaemon(true);
        thread.start();
    }

    /** Queues an item. Returns false if the queue is full, in which case the item is dropped. */
    public boolean offer(T item) {
        int itemWeight = store.weightOf(item);
        synchronized (queue) {
            if (itemWeight > 0 && isFullFor(store.ownerOf(item))) {
                countDrops(1);
                return false;
            }
            queue.add(item);
            offered++;
            addWeight(item, itemWeight);
            if (isDue()) {
                queue.notifyAll();
            }
            return true;
        }
    }

    /** Owners that have little waiting may exceed the capacity by a fifth. */
    private boolean isFullFor(String owner) {
        return weight >= capacity
                && (weight >= capacity + capacity / 5 || weightByOwner.getOrDefault(owner, 0) >= capacity / 25);
    }

    private void addWeight(T item, int change) {
        weight += change;
        if (change != 0) {
            weightByOwner.merge(store.ownerOf(item), change, (old, added) -> old + added == 0 ? null : old + added);
        }
    }

    private void countDrops(int count) {
        dropped.increment(count);
        lastDropNanos = System.nanoTime();
    }

    private boolean isDue() {
        return failure == null && (weight >= capacity / BATCHES_PER_QUEUE || isFlushPending());
    }

    private boolean isFlushPending() {
        return offered - queue.size() < flushTarget;
    }

    /**
     * Waits until the items offered so far are stored, so that a client can read back what it has just sent. It gives
     * up after {@link #FLUSH_TIMEOUT}, and does not wait while the database is failing.
     */
    public void flush() {
        synchronized (queue) {
            long target = offered;
            flushTarget = target;
            queue.notifyAll();
            waitUntil(() -> failure != null || offered - queue.size() >= target, FLUSH_TIMEOUT);
        }
    }

    private void waitUntil(BooleanSupplier condition, Duration timeout) {
        long deadline = System.nanoTime() + timeout.toNanos();
        try {
            while (!condition.getAsBoolean() && deadline - System.nanoTime() > 0) {
                TimeUnit.NANOSECONDS.timedWait(queue, deadline - System.nanoTime());
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void run() {
        boolean moreToDelete = false;
        for (List<T> batch = nextBatch(false); batch != null; batch = nextBatch(moreToDelete)) {
            // Delete expired data first, because that can make room on a full disk. The two steps have separate try
            // blocks so that a failure of one does not prevent the other.
            String problem = null;
            try {
                moreToDelete = store.deleteExpired();
            } catch (RuntimeException | OutOfMemoryError e) {
                moreToDelete = false;
                problem = describe(e);
            }
            try {
                write(batch);
            } catch (RuntimeException e) {
                problem = describe(e);
            } catch (OutOfMemoryError e) {
                LOG.error("Storing {} ran out of memory", name, e);
                problem = describe(e);
            }
            recordOutcome(problem);
        }
    }

    /** Waits until a batch is due or the write interval has passed, and returns it. Returns null once closed. */
    private @Nullable List<T> nextBatch(boolean moreToDelete) {
        synchronized (queue) {
            waitUntil(() -> closed || isDue(), moreToDelete ? WRITE_INTERVAL.dividedBy(20) : WRITE_INTERVAL);
            List<T> batch = new ArrayList<>();
            long sum = 0;
            for (Iterator<T> items = queue.iterator(); items.hasNext() && sum < capacity / BATCHES_PER_QUEUE; ) {
                T item = items.next();
                batch.add(item);
                sum += store.weightOf(item);
            }
            return closed ? null : batch;
        }
    }

    private void write(List<T> batch) {
        if (batch.isEmpty()) {
            return;
        }
        boolean refused = false;
        try {
            store.write(batch);
            written.increment(batch.size());
        } catch (DataIntegrityViolationException e) {
            LOG.error("A batch of {} violates a database constraint, so it is dropped", name, e);
            refused = true;
        }
        synchronized (queue) {
            batch.forEach(item -> addWeight(queue.remove(), -store.weightOf(item)));
            if (refused) {
                countDrops(batch.size());
            }
        }
    }

    private static String describe(Throwable failure) {
        return String.valueOf(NestedExceptionUtils.getMostSpecificCause(failure).getMessage());
    }

    private void recordOutcome(@Nullable String problem) {
        synchronized (queue) {
            if ((problem == null) != (failure == null) && !closed) {
                LOG.warn("Storing {} {}", name, problem == null ? "works again" : "has failed: " + problem);
            }
            failure = problem;
            queue.notifyAll();
        }
    }

    public int waiting() {
        synchronized (queue) {
            return queue.size();
        }
    }

    /** Reports UP or DEGRADED. It never reports DOWN, because live poses do not depend on the database. */
    public Health health() {
        synchronized (queue) {
            boolean dropping = System.nanoTime() - lastDropNanos < DEGRADED_AFTER_DROP.toNanos(),
                    behind = weight > capacity / 2;
            Health.Builder health = failure != null || dropping || behind ? Health.status("DEGRADED") : Health.up();
            Optional.ofNullable(failure).ifPresent(message -> health.withDetail("error", message));
            return health.withDetail("waiting", queue.size())
                    .withDetail("dropped", (long) dropped.count())
                    .build();
        }
    }

    @Override
    public void close() {
        flush();
        synchronized (queue) {
            closed = true;
            queue.notifyAll();
        }
    }
}
