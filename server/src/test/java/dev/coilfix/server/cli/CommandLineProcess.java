package dev.coilfix.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Runs commands one after another in a child JVM, so that they have its heap limit and share its compiled code. */
public final class CommandLineProcess implements AutoCloseable {
    private final Process process;

    public CommandLineProcess(String... jvmOptions) throws IOException {
        List<String> command = new ArrayList<>(
                List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString()));
        command.addAll(List.of(jvmOptions));
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), CommandLineProcess.class.getName()));
        process = new ProcessBuilder(command).redirectErrorStream(true).start();
    }

    /** Runs a command with its standard output and error in files, and returns its exit status. */
    public int run(Path output, Path errors, String... words) throws IOException {
        process.outputWriter(UTF_8)
                .append(output + "\t" + errors + "\t" + String.join("\t", words) + "\n")
                .flush();
        String answer = process.inputReader()
                .lines()
                .filter(line -> !line.startsWith("Picked up "))
                .findFirst()
                .orElse("the JVM has ended");
        assertThat(answer).as("the exit status").containsOnlyDigits();
        return Integer.parseInt(answer);
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    public static void main(String[] none) throws IOException {
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
        for (String request = requests.readLine(); request != null; request = requests.readLine()) {
            String[] words = request.split("\t", -1);
            int status;
            try (PrintWriter out = new PrintWriter(words[0], UTF_8);
                    PrintWriter err = new PrintWriter(words[1], UTF_8)) {
                status = Coilfix.run(Arrays.copyOfRange(words, 2, words.length), out, err);
            }
            System.out.println(status);
        }
    }
}
