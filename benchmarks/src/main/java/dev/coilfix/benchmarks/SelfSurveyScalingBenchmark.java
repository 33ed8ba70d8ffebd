package dev.coilfix.benchmarks;

import dev.coilfix.core.calibration.Calibrator;
import dev.coilfix.core.calibration.Observation;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * Times a self-survey calibration with three agents on two numbers of frames, to show that its cost is linear in the
 * number of frames.
 */
final class SelfSurveyScalingBenchmark {
    private static final int BASE_FRAME_COUNT = 200;

    private SelfSurveyScalingBenchmark() {}

    /**
     * Returns the time for ten times the base number of frames, divided by the best warmed-up time for the base number.
     */
    static double timeRatio() {
        Network real = SimulatedFrameSet.calibrated(3).network();
        Simulator simulator = new Simulator(real, 2);
        List<Observation> frames = Stream.generate(
                        () -> new Observation(simulator.measure(simulator.randomPoses(3)), Map.of()))
                .limit(10L * BASE_FRAME_COUNT)
                .toList();
        Calibrator calibrator = new Calibrator(PaperRoom.network(CoilModel.LOOP));
        double few = DoubleStream.generate(() -> seconds(calibrator, frames.subList(0, BASE_FRAME_COUNT)))
                .limit(5)
                .min()
                .orElseThrow();
        double many = seconds(calibrator, frames);
        System.out.printf(
                "Self-survey in a heap of %d MB: %d frames %.1f s, %d frames %.1f s%n",
                Runtime.getRuntime().maxMemory() >> 20, BASE_FRAME_COUNT, few, frames.size(), many);
        return many / few;
    }

    private static double seconds(Calibrator calibrator, List<Observation> frames) {
        long began = System.nanoTime();
        calibrator.calibrate(frames);
        return (System.nanoTime() - began) / 1e9;
    }
}
