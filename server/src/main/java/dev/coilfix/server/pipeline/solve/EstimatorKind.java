package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Multilateration;
import dev.coilfix.core.estimation.NumLs;
import dev.coilfix.core.estimation.PairMl;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.format.pose.PoseStage;
import java.util.List;

/** The estimators, by the names that users give them. */
public enum EstimatorKind {
    PAIR_ML("pairML", PoseStage.INSTANT),
    TURBO_LS("turboLS", PoseStage.REFINED),
    NUM_LS("numLS", PoseStage.REFINED),
    MULTILATERATION("multilateration", PoseStage.INSTANT);

    public static final int DEFAULT_STARTS = 5;
    private static final int MAX_STARTS = 100;

    private final String spelling;
    private final PoseStage stage;

    EstimatorKind(String spelling, PoseStage stage) {
        this.spelling = spelling;
        this.stage = stage;
    }

    /** Reads the value of a flag or a query parameter. */
    public static EstimatorKind parse(String parameter, String text) {
        return ParameterParser.choice(parameter, text, List.of(values()));
    }

    /** Returns the stage that its poses are labelled with. */
    public PoseStage stage() {
        return stage;
    }

    /** Makes the estimator. Only numLS has starts. */
    public Estimator create(Network network, boolean cooperative, int starts) {
        if (starts > MAX_STARTS) {
            throw InputException.overLimit("starts must be between 1 and " + MAX_STARTS + ", but is " + starts);
        }
        ParameterParser.between("starts", starts, 1, MAX_STARTS);
        return switch (this) {
            case PAIR_ML -> cooperative ? new PairMl(network) : new PairMl(network).withoutCooperation();
            case TURBO_LS -> cooperative ? new TurboLs(network) : new TurboLs(network).withoutCooperation();
            case NUM_LS ->
                (cooperative ? new NumLs(network) : new NumLs(network).withoutCooperation())
                        .withRandomStarts(starts, 0);
            case MULTILATERATION ->
                cooperative ? new Multilateration(network) : new Multilateration(network).withoutCooperation();
        };
    }

    @Override
    public String toString() {
        return spelling;
    }
}
