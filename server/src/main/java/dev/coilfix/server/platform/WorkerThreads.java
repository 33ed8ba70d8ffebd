package dev.coilfix.server.platform;

import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.RejectedExecutionHandler;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/** Creates threads for background work. They are daemon threads, so they do not keep the process alive. */
public final class WorkerThreads {
    private WorkerThreads() {}

    /** Returns an executor with one thread and a bounded queue. */
    public static ThreadPoolExecutor singleThreadExecutor(
            String name, int maxWaiting, RejectedExecutionHandler whenFull) {
        return new ThreadPoolExecutor(
                1, 1, 0, TimeUnit.SECONDS, new ArrayBlockingQueue<>(maxWaiting), daemonFactory(name), whenFull);
    }

    public static CustomizableThreadFactory daemonFactory(String name) {
        CustomizableThreadFactory factory = new CustomizableThreadFactory(name);
        factory.setDaemon(true);
        return factory;
    }
}
