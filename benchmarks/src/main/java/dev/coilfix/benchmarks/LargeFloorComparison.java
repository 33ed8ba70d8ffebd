package dev.coilfix.benchmarks;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.DoubleSupplier;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * The median times of a {@link LargeFloorTimer}, in milliseconds. The three take turns frame by frame, so that they see
 * the machine at the same speed.
 *
 * @param released the time of the released library
 * @param alone the present code's, on one thread
 * @param helped the present code's, with one helper thread
 */
record LargeFloorComparison(double released, double alone, double helped) {
    private static final Path RELEASED_JAR = Path.of("released/estimator-core.jar");
    private static final int WARM_UP_ROUNDS = 100, TIMED_ROUNDS = 100;

    static LargeFloorComparison measure() throws IOException {
        URL[] releaseFirst = {
            RELEASED_JAR.toRealPath().toUri().toURL(),
            LargeFloorTimer.class.getProtectionDomain().getCodeSource().getLocation()
        };
        ExecutorService helper = Executors.newSingleThreadExecutor();
        try (URLClassLoader release = new URLClassLoader(releaseFirst, ClassLoader.getPlatformClassLoader())) {
            return of(List.of(
                    (DoubleSupplier) release.loadClass(LargeFloorTimer.class.getName())
                            .getConstructor()
                            .newInstance(),
                    new LargeFloorTimer(),
                    new LargeFloorTimer(turboLs -> turboLs.withSpareCores(helper::execute))));
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("the floor's timer cannot run on " + RELEASED_JAR, e);
        } finally {
            helper.shutdown();
        }
    }

    private static LargeFloorComparison of(List<DoubleSupplier> timers) {
        List<DoubleStream.Builder> times =
                Stream.generate(DoubleStream::builder).limit(timers.size()).toList();
        for (int round = 0; round < WARM_UP_ROUNDS + TIMED_ROUNDS; round++) {
            for (int i = 0; i < timers.size(); i++) {
                double millis = timers.get(i).getAsDouble();
                if (round >= WARM_UP_ROUNDS) {
                    times.get(i).add(millis);
                }
            }
        }
        double[] medians = times.stream()
                .mapToDouble(each -> each.build().sorted().toArray()[TIMED_ROUNDS / 2])
                .toArray();
        return new LargeFloorComparison(medians[0], medians[1], medians[2]);
    }
}
