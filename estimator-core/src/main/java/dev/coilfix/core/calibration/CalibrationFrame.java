package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One frame while it is fitted. */
final class CalibrationFrame {
    /** Its place in the input. */
    final int index;

    final Observation observation;
    final List<CalibrationReading> readings;

    /** Its agents, by their index in the {@link NetworkParameters}. */
    final Map<Integer, AgentFrameState> agentStates;

    /** Why it is left out of the fit. */
    @Nullable
    String rejectionReason;

    /** One agent in one frame. */
    static final class AgentFrameState {
        final @Nullable Reference reference;

        /** How many frames have this very reference. They share its error, so each counts for that much less. */
        int repeats = 1;

        /** Where the fit has it, or null if it cannot be located. */
        @Nullable
        Pose pose;

        // The traces of its covariance from the readings alone.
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

    /** Returns a view of this frame with only some of its readings. The two share their poses. */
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

    private boolean isLocated(int node) {
        AgentFrameState state = agentStates.get(node);
        return state == null || state.pose != null;
    }

    /** Returns the readings between an anchor and an agent that stand clear of the noise. */
    Stream<CalibrationReading> anchorReadings() {
        return readings.stream().filter(reading -> reading.aboveNoise && isAnchorAgentLink(reading));
    }

    /** Returns the anchor of a reading between an anchor and an agent. */
    int anchorOf(CalibrationReading reading) {
        return agentStates.containsKey(reading.tx) ? reading.rx : reading.tx;
    }

    /** Says whether a reading is between an anchor and an agent. */
    boolean isAnchorAgentLink(CalibrationReading reading) {
        return agentStates.containsKey(reading.tx) != agentStates.containsKey(reading.rx);
    }
}
