package dev.coilfix.server.platform;

import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.RejectedExecutionHandler;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/** Threads for work that goes on beside the pipelines. None keeps the process alive. */
public final class WorkerThreads {
    private WorkerThreads() {}

    /** Returns one thread with a bounded queue. */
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
