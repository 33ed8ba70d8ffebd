package dev.coilfix.server.output;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.stereotype.Component;

/** Calls every {@link PoseOutput}. An output that throws is logged and counted, and the others are still called. */
@Component
public class OutputDispatcher {
    private static final Logger LOG = LoggerFactory.getLogger(OutputDispatcher.class);

    /** A broken output fails for every pose, which would flood the log. */
    private static final Duration MIN_LOG_INTERVAL = Duration.ofSeconds(10);

    private final List<GuardedOutput> outputs;

    /** Takes the outputs by their bean names, which label their failures. */
    public OutputDispatcher(Map<String, PoseOutput> outputsByName, MeterRegistry registry) {
        outputs = outputsByName.entrySet().stream()
                .map(entry -> new GuardedOutput(entry.getKey(), entry.getValue(), registry))
                .toList();
    }

    /** Makes a call on every output. */
    public void dispatch(Consumer<PoseOutput> call) {
        for (GuardedOutput output : outputs) {
            output.run(call);
        }
    }

    /** Makes a call on the outputs that ask for one kind of delivery, and returns whether none of them failed. */
    public boolean dispatch(PoseOutput.Delivery delivery, Consumer<PoseOutput> call) {
        boolean succeeded = true;
        for (GuardedOutput output : outputs) {
            if (output.delivery == delivery) {
                succeeded &= output.run(call);
            }
        }
        return succeeded;
    }

    private static final class GuardedOutput {
        private final String name;
        private final PoseOutput output;
        private final PoseOutput.Delivery delivery;
        private final Counter failures;
        private long nextLogNanos = System.nanoTime();

        GuardedOutput(String name, PoseOutput output, MeterRegistry registry) {
            this.name = name;
            this.output = output;
            delivery = output.delivery();
            failures = Counter.builder("coilfix.output.failures")
                    .description("Calls in which an output threw an exception")
                    .tag("output", name)
                    .register(registry);
        }

        boolean run(Consumer<PoseOutput> call) {
            try {
                call.accept(output);
                return true;
            } catch (RuntimeException | Error failure) {
                report(failure);
                return false;
            }
        }

        private synchronized void report(Throwable failure) {
            failures.increment();
            long now = System.nanoTime();
            if (now - nextLogNanos >= 0) {
                nextLogNanos = now + MIN_LOG_INTERVAL.toNanos();
                LOG.error(
                        "The output {} failed, so it may have missed poses (failure {})",
                        name,
                        (long) failures.count(),
                        failure);
            }
        }
    }
}
