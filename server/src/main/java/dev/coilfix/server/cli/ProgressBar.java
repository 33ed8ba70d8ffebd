package dev.coilfix.server.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/** A progress bar that is redrawn on one line of a terminal, and erased when it is closed. */
final class ProgressBar implements AutoCloseable {
    private static final int WIDTH = 40;

    private final PrintWriter terminal;
    private final boolean visible;
    private int shownPercent = -1;

    ProgressBar(PrintWriter terminal, boolean visible) {
        this.terminal = terminal;
        this.visible = visible;
    }

    /**
     * Says whether standard error is a terminal. {@link System#console} is only the fallback for systems without /proc,
     * because it requires standard output to be a terminal too.
     */
    @SuppressWarnings("SystemConsoleNull") // Only JDK 22 to 24 have a console without a terminal.
    static boolean isErrorOutputATerminal() {
        try {
            return Files.readSymbolicLink(Path.of("/proc/self/fd/2")).toString().matches("/dev/(pts/|tty).*");
        } catch (IOException e) {
            return System.console() != null;
        }
    }

    void show(double share) {
        if ((int) (100 * share) == shownPercent) {
            return;
        }
        shownPercent = (int) (100 * share);
        int filled = (int) (share * WIDTH);
        draw("[" + "#".repeat(filled) + " ".repeat(WIDTH - filled) + "] " + shownPercent + " %");
    }

    @Override
    public void close() {
        draw(" ".repeat(WIDTH + 8) + "\r");
    }

    private void draw(String line) {
        if (visible) {
            terminal.print("\r" + line);
            terminal.flush();
        }
    }
}
