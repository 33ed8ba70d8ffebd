package dev.coilfix.benchmarks;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The CPU time and TCP traffic that a process and its children have used so far, as reported by Linux.
 *
 * @param cpuMicros the CPU time without the JIT compiler threads, which run for many minutes but are not a cost of
 *     processing frames
 * @param poseConsumerMicros the part of that time used by a node's threads that consume the pose topic
 */
record ProcessResourceUsage(double cpuMicros, double poseConsumerMicros, double bytesIn, double bytesOut) {
    private static final double MICROS_PER_TICK = 10_000;
    private static final Pattern OWNER = Pattern.compile("pid=(\\d+)");

    static ProcessResourceUsage of(ProcessHandle process) throws IOException {
        List<ProcessHandle> family =
                Stream.concat(Stream.of(process), process.descendants()).toList();
        Set<String> ids =
                family.stream().map(each -> String.valueOf(each.pid())).collect(Collectors.toSet());
        // Only open connections are listed, so the clients must keep theirs between two readings.
        List<String> sockets = new ProcessBuilder("ss", "--tcp", "--info", "--processes", "--numeric", "--oneline")
                .start()
                .inputReader()
                .lines()
                .filter(line -> OWNER.matcher(line).results().anyMatch(owner -> ids.contains(owner.group(1))))
                .toList();
        return new ProcessResourceUsage(
                family.stream()
                                .flatMap(each -> each.info().totalCpuDuration().stream())
                                .mapToDouble(time -> time.toNanos() / 1e3)
                                .sum()
                        - microsOfThreads(process, "Compiler"),
                microsOfThreads(process, "cluster-feed"),
                sum("bytes_received", sockets),
                sum("bytes_sent", sockets));
    }

    private static double microsOfThreads(ProcessHandle process, String name) throws IOException {
        long ticks = 0;
        try (DirectoryStream<Path> threads = Files.newDirectoryStream(Path.of("/proc/" + process.pid() + "/task"))) {
            for (Path thread : threads) {
                String status;
                try {
                    status = Files.readString(thread.resolve("stat"));
                } catch (IOException ended) {
                    continue;
                }
                String[] afterName = status.substring(status.lastIndexOf(')')).split(" ", -1);
                ticks += status.contains(name) ? Long.parseLong(afterName[12]) + Long.parseLong(afterName[13]) : 0;
            }
        }
        return ticks * MICROS_PER_TICK;
    }

    private static double sum(String field, List<String> sockets) {
        return Pattern.compile(field + ":(\\d+)")
                .matcher(String.join("\n", sockets))
                .results()
                .mapToDouble(found -> Double.parseDouble(found.group(1)))
                .sum();
    }

    ProcessResourceUsage minus(ProcessResourceUsage other) {
        return new ProcessResourceUsage(
                cpuMicros - other.cpuMicros,
                poseConsumerMicros - other.poseConsumerMicros,
                bytesIn - other.bytesIn,
                bytesOut - other.bytesOut);
    }

    ProcessResourceUsage per(double count) {
        return new ProcessResourceUsage(
                cpuMicros / count, poseConsumerMicros / count, bytesIn / count, bytesOut / count);
    }

    void print(String role) {
        System.out.printf(
                "  %-32s %6.0f us of CPU %7.1f kB in %7.1f kB out%n", role, cpuMicros, bytesIn / 1e3, bytesOut / 1e3);
    }
}
