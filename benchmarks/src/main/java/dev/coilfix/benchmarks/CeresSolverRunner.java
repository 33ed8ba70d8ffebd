package dev.coilfix.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.core.estimation.PairMl;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Runs the Ceres Solver baseline, {@code ceres_peer.cc}, on the same frames as turboLS. Its time excludes reading the
 * frames and computing the pairML initial poses, which it is given.
 */
record CeresSolverRunner(Path program) {
    private static final Pattern REPORT = Pattern.compile("ceres \\w+: (\\S+) us, median error (\\S+) mm");
    private static final int RUNS = 3;

    /** The median solve time and position error of Ceres with one linear solver. */
    record CeresTiming(String solver, double medianMicros, double medianErrorMm) {}

    /** Runs Ceres several times with each given linear solver, "sparse" or "dense", and returns the fastest run. */
    CeresTiming bestOn(SimulatedFrameSet frames, String... solvers) throws IOException {
        Path file = program.resolveSibling("frames.txt");
        try (PrintWriter out = new PrintWriter(Files.newBufferedWriter(file))) {
            for (int i = 0; i < frames.links().size(); i++) {
                write(frames.network(), frames.truths().get(i), frames.links().get(i), out);
            }
        }
        List<CeresTiming> results = new ArrayList<>();
        for (int run = 0; run < RUNS; run++) {
            for (String solver : solvers) {
                results.add(run(file, solver));
            }
        }
        return Collections.min(results, Comparator.comparingDouble(CeresTiming::medianMicros));
    }

    private CeresTiming run(Path file, String solver) throws IOException {
        Process peer = new ProcessBuilder(program.toString(), file.toString(), solver)
                .redirectErrorStream(true)
                .start();
        String output = new String(peer.getInputStream().readAllBytes(), UTF_8);
        Matcher report = REPORT.matcher(output);
        if (!report.find()) {
            throw new IOException("the Ceres peer failed: " + output);
        }
        return new CeresTiming(solver, Double.parseDouble(report.group(1)), Double.parseDouble(report.group(2)));
    }

    private static void write(Network network, Map<String, Pose> agents, List<Link> links, PrintWriter out) {
        Map<String, Pose> nodes = new LinkedHashMap<>(agents);
        nodes.putAll(network.anchors());
        List<String> order = List.copyOf(nodes.keySet());
        Solution start = new PairMl(network).locate(links);
        double strength = network.defaultCoil().strength(network.frequencyHz()), perSigma = 1 / network.noiseSigma();
        out.println(agents.size() + " " + nodes.size() + " " + links.size() + " " + strength * strength * perSigma);
        nodes.forEach((id, truth) -> {
            Pose from = agents.containsKey(id) ? start.agent(id).pose() : truth;
            out.println(format(from.position()) + " "
                    + format(from.orientation().matrix()) + " " + format(truth.position()));
        });
        links.forEach(link -> out.println(order.indexOf(link.tx()) + " " + order.indexOf(link.rx()) + " "
                + format(link.im().times(perSigma))));
    }

    private static String format(Vector3 v) {
        return v.x() + " " + v.y() + " " + v.z();
    }

    private static String format(Matrix3 m) {
        return IntStream.range(0, 9)
                .mapToObj(i -> String.valueOf(m.get(i / 3, i % 3)))
                .collect(Collectors.joining(" "));
    }
}
