package dev.coilfix.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.InputException;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.util.List;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/**
 * The entry point of the command line. It runs a subcommand, and turns an error in the user's input into one message
 * and exit status 2.
 */
@Command(
        name = "coilfix",
        description = "Locates three-axis coils from the channel matrices measured between them.",
        mixinStandardHelpOptions = true,
        scope = CommandLine.ScopeType.INHERIT,
        versionProvider = Coilfix.VersionProvider.class)
public final class Coilfix {
    private static final List<Class<?>> SUBCOMMANDS = List.of(
            DemoCommand.class,
            ServeCommand.class,
            TokenCommand.class,
            LocateCommand.class,
            SimulateCommand.class,
            ReplayCommand.class,
            EvaluateCommand.class,
            CalibrateCommand.class,
            PivotCommand.class,
            CoverageCommand.class,
            LinkBudgetCommand.class,
            DevicesCommand.class,
            EmulateCommand.class,
            ImportAudioCommand.class,
            ImportTouchstoneCommand.class);

    private Coilfix() {}

    public static void main(String[] arguments) {
        // Bypass System.out, which would hide the write error that occurs when the reader of a pipe has exited.
        PrintWriter out = new PrintWriter(
                new BufferedWriter(new OutputStreamWriter(new FileOutputStream(FileDescriptor.out), UTF_8)));
        int status = run(arguments, out, new PrintWriter(new OutputStreamWriter(System.err, UTF_8), true));
        // Do not exit on success: a server must keep running, and every other command ends by itself.
        if (status != 0) {
            System.exit(status);
        }
    }

    static int run(String[] arguments, PrintWriter out, PrintWriter err) {
        int status = parserFor(arguments)
                .setOut(out)
                .setErr(err)
                .setExpandAtFiles(false)
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    if (!(failure instanceof InputException
                            || failure instanceof AbstractSubcommand.OutputFailedException)) {
                        throw failure;
                    }
                    err.println("coilfix: " + failure.getMessage());
                    return failure instanceof InputException
                            ? CommandLine.ExitCode.USAGE
                            : CommandLine.ExitCode.SOFTWARE;
                })
                .execute(arguments);
        out.flush();
        return status;
    }

    /** Picocli takes long to inspect a subcommand, so it gets only the one that the arguments begin with, if any. */
    private static CommandLine parserFor(String[] arguments) {
        List<Class<?>> named = SUBCOMMANDS.stream()
                .filter(type -> arguments.length > 0
                        && type.getAnnotation(Command.class).name().equals(arguments[0]))
                .toList();
        CommandLine parser = new CommandLine(new Coilfix());
        (named.isEmpty() ? SUBCOMMANDS : named).forEach(parser::addSubcommand);
        return parser;
    }

    /** Reads the version for {@code --version} from the jar's manifest. */
    static final class VersionProvider implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {
                "coilfix "
                        + Objects.requireNonNullElse(
                                Coilfix.class.getPackage().getImplementationVersion(), "(not packaged)")
            };
        }
    }
}
