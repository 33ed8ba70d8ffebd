package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The mutable state of one frame during the fit: its readings, its agents' poses, and whether it is rejected. */
final class CalibrationFrame {
    /** The frame's index in the input. */
    final int index;

    final Observation observation;
    final List<CalibrationReading> readings;

    /** The state of each agent in this frame, by the agent's index in the {@link NetworkParameters}. */
    final Map<Integer, AgentFrameState> agentStates;

    /** Why the frame is left out of the fit, or null if it is used. */
    @Nullable
    String rejectionReason;

    /** One agent's reference and fitted pose in one frame. */
    static final class AgentFrameState {
        final @Nullable Reference reference;

        /**
         * The number of frames with an identical reference. They share its error, so its weight is divided among them.
         */
        int repeats = 1;

        /** The fitted pose, or null if the agent cannot be located. */
        @Nullable
        Pose pose;

        // The traces of the pose's position and orientation covariances, from the readings alone.
        double positionVariance;
        double orientationVariance;

        AgentFrameState(@Nullable Reference reference) {
            this.reference = reference;
        }
    }

    CalibrationFrame(
            int index,
            Observation observation,
            List<CalibrationReading> readings,
            Map<Integer, AgentFrameState> agentStates) {
        this.index = index;
        this.observation = observation;
        this.readings = readings;
        this.agentStates = agentStates;
    }

    static List<CalibrationFrame> accepted(List<CalibrationFrame> frames) {
        return frames.stream().filter(frame -> frame.rejectionReason == null).toList();
    }

    AgentFrameState agentState(int agent) {
        return requireNonNull(agentStates.get(agent));
    }

    /** Returns a view of this frame with only the matching readings. The view shares this frame's poses. */
    CalibrationFrame filtered(Predicate<CalibrationReading> kept) {
        return new CalibrationFrame(
                index, observation, readings.stream().filter(kept).toList(), agentStates);
    }

    /** Returns the poses of the agents that have one. */
    Map<Integer, Pose> poses() {
        Map<Integer, Pose> poses = new LinkedHashMap<>();
        agentStates.forEach((agent, state) -> {
            if (state.pose != null) {
                poses.put(agent, state.pose);
            }
        });
        return poses;
    }

    void setPoses(Map<Integer, Pose> poses) {
        agentStates.forEach((agent, state) -> state.pose = poses.get(agent));
    }

    /** Returns the readings whose ends both have poses. */
    List<CalibrationReading> locatedReadings() {
        return readings.stream()
                .filter(reading -> isLocated(reading.tx) && isLocated(reading.rx))
                .toList();
    }

    /**
     * Returns the only subcoil of an agent that this frame's located readings involve, or empty if they involve more.
     */
    OptionalInt soleSubcoil(int agent) {
        int sole = -1;
        for (CalibrationReading reading : readings) {
            if (reading.involves(agent) && isLocated(reading.tx) && isLocated(reading.rx)) {
                if (reading.isComplete()) {
                    return OptionalInt.empty();
                }
                for (int subcoil = 0; subcoil < 3; subcoil++) {
                    if (subcoil != sole && reading.uses(agent, subcoil)) {
                        if (sole >= 0) {
                            return OptionalInt.empty();
                        }
                        sole = subcoil;
                    }
                }
            }
        }
        return sole < 0 ? OptionalInt.empty() : OptionalInt.of(sole);
    }

    private boolean isLocated(int node) {
        AgentFrameState state = agentStates.get(node);
        return state == null || state.pose != null;
    }

    /** Returns the readings between an anchor and an agent that are above the noise. */
    Stream<CalibrationReading> anchorReadings() {
        return readings.stream().filter(reading -> reading.aboveNoise && isAnchorAgentLink(reading));
    }

    /** Returns the anchor of a reading between an anchor and an agent. */
    int anchorOf(CalibrationReading reading) {
        return agentStates.containsKey(reading.tx) ? reading.rx : reading.tx;
    }

    /** Returns whether a reading is between an anchor and an agent, in either direction. */
    boolean isAnchorAgentLink(CalibrationReading reading) {
        return agentStates.containsKey(reading.tx) != agentStates.containsKey(reading.rx);
    }
}
