package dev.coilfix.benchmarks;

import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Runs a Kafka broker in a child process, on loopback, with an empty log. */
final class KafkaBrokerProcess implements AutoCloseable {
    final String address = "127.0.0.1:" + freePort();
    final Process process;
    private final Path folder = Files.createTempDirectory(Path.of("benchmarks/target"), "kafka");

    KafkaBrokerProcess() throws IOException {
        Path settings = Files.writeString(folder.resolve("broker.properties"), """
                process.roles=broker,controller
                node.id=1
                listeners=PLAINTEXT://%1$s,CONTROLLER://%2$s
                controller.listener.names=CONTROLLER
                controller.quorum.voters=1@%2$s
                offsets.topic.replication.factor=1
                offsets.topic.num.partitions=1
                log.dirs=%3$s
                """.formatted(
                        address, "127.0.0.1:" + freePort(), folder.resolve("log")));
        Process format =
                java("kafka.tools.StorageTool", "format", "-t", "coilfix-benchmark", "-c", settings.toString());
        if (format.onExit().join().exitValue() != 0) {
            throw new IOException("the broker's log cannot be formatted: see " + folder);
        }
        process = java("kafka.Kafka", settings.toString());
    }

    private Process java(String... arguments) throws IOException {
        List<String> command = new ArrayList<>(List.of("java", "-Xmx1g", "-cp", System.getProperty("java.class.path")));
        command.addAll(List.of(arguments));
        return new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("output").toFile())
                .start();
    }

    private static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    /** Returns the bytes of records that a topic's first partition has on disk. */
    long logBytes(String topic) throws IOException {
        try (Stream<Path> files = Files.list(folder.resolve("log/" + topic + "-0"))) {
            return files.filter(file -> file.toString().endsWith(".log"))
                    .map(Path::toFile)
                    .mapToLong(File::length)
                    .sum();
        }
    }

    @Override
    public void close() throws IOException {
        ServerProcess.stopAndDelete(process, folder);
    }
}
