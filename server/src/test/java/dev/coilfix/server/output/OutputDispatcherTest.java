package dev.coilfix.server.output;

import static dev.coilfix.server.output.PoseOutput.Delivery.COMPLETE;
import static dev.coilfix.server.output.PoseOutput.Delivery.LIVE;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import dev.coilfix.server.format.pose.PublishedPose;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class OutputDispatcherTest {
    private final List<String> calls = new ArrayList<>();
    private final MeterRegistry registry = new SimpleMeterRegistry();
    private final Map<String, PoseOutput> outputs = new LinkedHashMap<>();

    private void add(String name, PoseOutput.Delivery delivery, Runnable action) {
        outputs.put(name, new PoseOutput() {
            @Override
            public void publish(String site, List<? extends PublishedPose> poses, long firstEventId) {
                calls.add(name);
                action.run();
            }

            @Override
            public Delivery delivery() {
                return delivery;
            }
        });
    }

    private static void publish(PoseOutput output) {
        output.publish("site", List.of(), PoseOutput.NO_EVENT_ID);
    }

    @Test
    void outputsAfterAFailingOneAreStillCalled() {
        add("exception", LIVE, () -> {
            throw new IllegalStateException("on purpose");
        });
        add("error", LIVE, () -> {
            throw new NoClassDefFoundError("on purpose");
        });
        add("sound", LIVE, () -> {});

        new OutputDispatcher(outputs, registry).dispatch(OutputDispatcherTest::publish);

        assertThat(calls).containsExactly("exception", "error", "sound");
        assertThat(calls)
                .map(name -> registry.counter("coilfix.output.failures", "output", name)
                        .count())
                .containsExactly(1.0, 1.0, 0.0);
    }

    @Test
    void everyFailureIsCountedButARepeatedOneIsLoggedOnce() {
        add("broken", LIVE, () -> {
            throw new IllegalStateException("on purpose");
        });
        OutputDispatcher dispatcher = new OutputDispatcher(outputs, registry);
        ListAppender<ILoggingEvent> log = new ListAppender<>();
        log.start();
        Logger logger = (Logger) LoggerFactory.getLogger(OutputDispatcher.class);
        logger.addAppender(log);

        IntStream.range(0, 3).forEach(i -> dispatcher.dispatch(OutputDispatcherTest::publish));

        logger.detachAppender(log);
        assertThat(registry.counter("coilfix.output.failures", "output", "broken")
                        .count())
                .isEqualTo(3);
        assertThat(log.list)
                .map(ILoggingEvent::getFormattedMessage)
                .singleElement()
                .asString()
                .contains("output broken");
    }

    @Test
    void theCallerLearnsWhetherAnOutputFailed() {
        add("sound", LIVE, () -> {});
        add("broken", COMPLETE, () -> {
            throw new IllegalStateException("on purpose");
        });
        OutputDispatcher dispatcher = new OutputDispatcher(outputs, registry);

        assertThat(dispatcher.dispatch(LIVE, OutputDispatcherTest::publish)).isTrue();
        assertThat(dispatcher.dispatch(COMPLETE, OutputDispatcherTest::publish)).isFalse();
    }

    @Test
    void aCallForOneKindOfDeliveryReachesOnlyThoseOutputs() {
        add("live", LIVE, () -> {});
        add("complete", COMPLETE, () -> {});

        new OutputDispatcher(outputs, registry).dispatch(COMPLETE, OutputDispatcherTest::publish);

        assertThat(calls).containsExactly("complete");
    }
}
