package dev.coilfix.server.platform;

import org.springframework.context.SmartLifecycle;

/** A bean that does something once while the server starts, in a given lifecycle phase, and has nothing to stop. */
public abstract class StartupStep implements SmartLifecycle {
    private final int phase;
    private volatile boolean running;

    protected StartupStep(int phase) {
        this.phase = phase;
    }

    protected abstract void runAtStartup();

    @Override
    public final void start() {
        runAtStartup();
        running = true;
    }

    @Override
    public final void stop() {
        running = false;
    }

    @Override
    public final boolean isRunning() {
        return running;
    }

    @Override
    public final int getPhase() {
        return phase;
    }
}
