package dev.coilfix.core.network;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * An immutable description of a deployed network. Any id that is not an anchor's is an agent's. An agent needs to be
 * listed only if it has its own coil, or should be reported as unlocated when a frame does not mention it.
 */
public final class Network {
    private final double frequencyHz;
    private final double noiseSigma;
    private final double modelError;
    private final PoseError calibrationError;
    private final Environment environment;
    private final @Nullable OutputCorrection outputCorrection;
    private final Coil defaultCoil;
    private final CoilModel model;
    private final @Nullable Box bounds;
    private final Map<String, Pose> anchors;
    private final List<String> agents;
    private final Map<String, Coil> coils;
    private final OptionalDouble coilSpread;
    private final List<Link> offsets;
    private final OptionalDouble clippingLevel;

    private Network(Builder builder) {
        frequencyHz = builder.frequencyHz;
        noiseSigma = builder.noiseSigma;
        modelError = builder.modelError;
        calibrationError = builder.calibrationError;
        environment = builder.environment;
        outputCorrection = builder.outputCorrection;
        defaultCoil = builder.defaultCoil;
        model = builder.model;
        bounds = builder.bounds;
        anchors = Collections.unmodifiableMap(new LinkedHashMap<>(builder.anchors));
        agents = List.copyOf(builder.agents);
        coils = Map.copyOf(builder.coils);
        coilSpread = builder.coilSpread;
        offsets = builder.offsets;
        clippingLevel = builder.clippingLevel;
    }

    /**
     * Starts a network.
     *
     * @param noiseSigma the standard deviation of one complex entry of a channel matrix
     * @param defaultCoil the coil of every node that is not given its own
     */
    public static Builder builder(double frequencyHz, double noiseSigma, Coil defaultCoil) {
        return new Builder(frequencyHz, noiseSigma, defaultCoil);
    }

    public double frequencyHz() {
        return frequencyHz;
    }

    public double noiseSigma() {
        return noiseSigma;
    }

    /**
     * Returns how far real readings differ from the model: an entry's standard deviation, as a fraction of the signal.
     */
    public double modelError() {
        return modelError;
    }

    /**
     * Returns the error that the calibration adds to every pose. It covers the calibration's own uncertainty, and model
     * error that looks like a change of pose and so appears in no residual.
     */
    public PoseError calibrationError() {
        return calibrationError;
    }

    /**
     * Returns the error that the calibration adds to a pose at a position. It is {@link #calibrationError()} where the
     * network was calibrated, and grows beyond the volumes of its environment and its output correction.
     */
    public PoseError calibrationErrorAt(Vector3 position) {
        PoseError error = environment.surveyed() == null
                ? calibrationError
                : calibrationError.plus(environment.extrapolationErrorAt(position));
        return outputCorrection == null ? error : error.plus(outputCorrection.fadingErrorAt(position));
    }

    /** Returns the conductors around the network, which are {@link Environment#NONE} unless they were set. */
    public Environment environment() {
        return environment;
    }

    /** Returns the correction that the estimators apply to every pose that they find. */
    public Optional<OutputCorrection> outputCorrection() {
        return Optional.ofNullable(outputCorrection);
    }

    public CoilModel model() {
        return model;
    }

    /**
     * Returns the region in which agents are expected. It helps to choose between mirror images, and poses are never
     * clamped to it.
     */
    public Optional<Box> bounds() {
        return Optional.ofNullable(bounds);
    }

    /** Returns the anchors' poses by id, in the order in which they were added. */
    public Map<String, Pose> anchors() {
        return anchors;
    }

    /** Returns the listed agents' ids. */
    public List<String> agents() {
        return agents;
    }

    public Coil defaultCoil() {
        return defaultCoil;
    }

    public Coil coil(String id) {
        return coils.getOrDefault(id, defaultCoil);
    }

    /** Returns whether a node was given a coil of its own, even if that coil equals the default one. */
    public boolean hasOwnCoil(String id) {
        return coils.containsKey(id);
    }

    /**
     * Returns how far a new agent's coil is expected to differ from the default coil, as a fraction of the signal. It
     * is present if a calibration has made the default coil that of a typical agent.
     */
    public OptionalDouble coilSpread() {
        return coilSpread;
    }

    /**
     * Returns whether an id is that of an agent that the network's calibration did not include. Such an agent has no
     * coil of its own, or only nominal values for one. It is located with the default coil's gains and phases.
     */
    public boolean isUncalibrated(String id) {
        if (coilSpread.isEmpty() || anchors.containsKey(id)) {
            return false;
        }
        Coil own = coils.get(id);
        return own == null || (own.isIdeal() && !own.equals(defaultCoil));
    }

    /**
     * Returns the coil that a node is taken to have. It differs from {@link #coil} only for an uncalibrated agent with
     * nominal values of its own, which still shares the instrument's gains and phases.
     */
    public Coil expectedCoil(String id) {
        Coil own = coil(id);
        if (!isUncalibrated(id)) {
            return own;
        }
        IntFunction<Subcoil> subcoil = i -> {
            Subcoil nominal = own.subcoils().get(i),
                    typical = defaultCoil.subcoils().get(i);
            return new Subcoil(
                    typical.gain(),
                    typical.txPhaseRad(),
                    typical.rxPhaseRad(),
                    nominal.axis(),
                    nominal.centre(),
                    nominal.radiusSquaredM2());
        };
        return own.withSubcoils(subcoil.apply(0), subcoil.apply(1), subcoil.apply(2));
    }

    /**
     * Returns what some links read when their coils are not coupled at all. Estimators subtract it from each reading.
     */
    public List<Link> offsets() {
        return offsets;
    }

    /** Returns the magnitude at which the instrument saturates. Estimators leave out any entry that reaches it. */
    public OptionalDouble clippingLevel() {
        return clippingLevel;
    }

    /** Collects a network's parts. The model is {@link CoilModel#LOOP} unless set. */
    public static final class Builder {
        private final double frequencyHz;
        private final double noiseSigma;
        private final Coil defaultCoil;
        private final Map<String, Pose> anchors = new LinkedHashMap<>();
        private final List<String> agents = new ArrayList<>();
        private final Map<String, Coil> coils = new HashMap<>();
        private final Set<String> ids = new HashSet<>();
        private OptionalDouble coilSpread = OptionalDouble.empty();
        private List<Link> offsets = List.of();
        private OptionalDouble clippingLevel = OptionalDouble.empty();
        private CoilModel model = CoilModel.LOOP;
        private double modelError;
        private PoseError calibrationError = PoseError.NONE;
        private Environment environment = Environment.NONE;
        private @Nullable OutputCorrection outputCorrection;
        private @Nullable Box bounds;

        private Builder(double frequencyHz, double noiseSigma, Coil defaultCoil) {
            this.frequencyHz = ArgumentChecks.positive("frequencyHz", frequencyHz);
            this.noiseSigma = ArgumentChecks.positive("noiseSigma", noiseSigma);
            this.defaultCoil = defaultCoil;
        }

        public Builder model(CoilModel model) {
            this.model = model;
            return this;
        }

        /** Sets {@link Network#modelError()}, which is otherwise zero. */
        public Builder modelError(double share) {
            if (!(share >= 0 && share <= 1)) {
                throw new IllegalArgumentException("modelError must be between 0 and 1, but is " + share);
            }
            modelError = share;
            return this;
        }

        /** Sets {@link Network#calibrationError()}, which is otherwise none. */
        public Builder calibrationError(PoseError error) {
            calibrationError = error;
            return this;
        }

        public Builder environment(Environment environment) {
            this.environment = environment;
            return this;
        }

        /** Sets {@link Network#outputCorrection()}. Null means none. */
        public Builder outputCorrection(@Nullable OutputCorrection correction) {
            outputCorrection = correction;
            return this;
        }

        /** Sets {@link Network#coilSpread()}, which is otherwise absent. */
        public Builder coilSpread(double share) {
            if (!(share >= 0 && share <= 1)) {
                throw new IllegalArgumentException("coilSpread must be between 0 and 1, but is " + share);
            }
            coilSpread = OptionalDouble.of(share);
            return this;
        }

        /**
         * Sets {@link Network#offsets()}.
         *
         * @throws IllegalArgumentException if two offsets have the same transmitter and receiver
         */
        public Builder offsets(List<Link> offsets) {
            Set<List<String>> seen = new HashSet<>();
            for (Link offset : offsets) {
                if (!seen.add(List.of(offset.tx(), offset.rx()))) {
                    throw new IllegalArgumentException("there are two offsets for the link " + offset);
                }
            }
            this.offsets = List.copyOf(offsets);
            return this;
        }

        /** Sets {@link Network#clippingLevel()}, which is otherwise absent. */
        public Builder clippingLevel(double level) {
            clippingLevel = OptionalDouble.of(ArgumentChecks.positive("clippingLevel", level));
            return this;
        }

        public Builder bounds(Box bounds) {
            this.bounds = bounds;
            return this;
        }

        public Builder anchor(String id, Pose pose) {
            claim(id);
            anchors.put(id, pose);
            return this;
        }

        public Builder anchor(String id, Pose pose, Coil coil) {
            anchor(id, pose);
            coils.put(id, coil);
            return this;
        }

        public Builder agent(String id) {
            claim(id);
            agents.add(id);
            return this;
        }

        public Builder agent(String id, Coil coil) {
            agent(id);
            coils.put(id, coil);
            return this;
        }

        private void claim(String id) {
            if (!ids.add(id)) {
                throw new IllegalArgumentException("two nodes have the id " + id);
            }
        }

        public Network build() {
            return new Network(this);
        }
    }
}
