package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.server.format.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class LinkBudgetCommandTest {
    private static CommandRun run(String flags) {
        return CommandRun.of(("link-budget " + flags).split(" "));
    }

    @Test
    void withNoFlagsItPrintsCapacitorsATableAndTheRange() {
        CommandRun run = run("");

        assertThat(run.out()).contains("4.32 nF in series", "30.6 nF across the port", "5.02 mm", "0.3 to 0.594 m");
        assertThat(run.err()).isEmpty();
    }

    @Test
    void givesThePhaseThatTheExampleBenchStates() throws IOException {
        JsonNode subcoils = Json.parseTrusted(Files.readString(Path.of("../examples/bench.json")))
                .at("/coil/subcoils");
        double phaseRad = run("--json").lines().get(0).at("/tx/phaseRad").asDouble();

        assertThat(subcoils).hasSize(3).allSatisfy(subcoil -> {
            assertThat(subcoil.get("txPhaseRad").asDouble()).isCloseTo(phaseRad, within(0.01));
            assertThat(subcoil.get("rxPhaseRad").asDouble()).isCloseTo(phaseRad, within(0.01));
        });
        assertThat(run("--tuning matched,series").out()).contains("rxPhaseRad: -1.37", "rxPhaseRad: 0.00");
    }

    @Test
    void thePapersBareCoilsAreFarBelowTheNoiseAtOneMetre() {
        JsonNode budget = run("--turns 5 --diameter 0.05 --resistance 0.054 --tuning none --distance 1 --json"
                        + " --noise-db -90 --averaging 10 --bandwidth-hz 100")
                .lines()
                .get(0);

        assertThat(budget.at("/distances/0/coaxialDb").asDouble()).isCloseTo(-112.5, within(0.3));
        assertThat(budget.at("/distances/0").has("positionErrorM")).isFalse();
        assertThat(budget.get("noiseSigma").asDouble()).isCloseTo(Math.pow(10, -5.5), within(1e-12));
        assertThat(budget.get("tx").has("seriesCapacitorF")).isFalse();
    }

    @Test
    void warnsWhereItsFiguresDoNotHold() {
        CommandRun unmatched = run("--resistance 2,80 --json");

        assertThat(unmatched.err()).contains("at the receiver, two capacitors cannot match", "80.0 ohm");
        assertThat(unmatched.lines().get(0).at("/tx/tuning").asString()).isEqualTo("matched");
        assertThat(unmatched.lines().get(0).at("/rx/tuning").asString()).isEqualTo("series");
        assertThat(run("--distance 0.1,0.5").err()).contains("closer than 0.3 m");
        assertThat(run("--frequency 5e6 --tuning series").err()).contains("its own capacitance");
        assertThat(run("--turns 1 --tuning none").out()).contains("10 mm: none");
        assertThat(run("--noise-db -30").err()).contains("the signal is too weak at every distance");
        assertThat(run("--max-error-mm 0.1").err()).contains("the error is over 0.1 mm at every distance");
    }

    @Test
    void refusesWhatMakesNoSense() {
        run("--diameter 50").assertRefused("--diameter must be between");
        run("--distance 0").assertRefused("--distance must be between");
        run("--noise-db 80").assertRefused("--noise-db must be between");
        run("--frequency NaN").assertRefused("--frequency must be between");
        run("--turns 1,2,3").assertRefused("--turns takes one value for both coils");
        run("--tuning parallel").assertRefused("--tuning must be one of", "matched");
        run("--turns 9000 --diameter 0.01").assertRefused("do not fit together", "thinner wire");
    }
}
