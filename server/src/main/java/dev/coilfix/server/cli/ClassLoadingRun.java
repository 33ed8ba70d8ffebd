package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.ingest.demo.DemoFrameSource;
import dev.coilfix.server.ingest.demo.DemoScenario;
import dev.coilfix.server.platform.WarmUpTask;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.Writer;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.springframework.context.ConfigurableApplicationContext;
import org.sqlite.util.LibraryLoaderUtil;

/**
 * Loads the classes that a server needs, by running one briefly on a free port of loopback. The launcher runs this once
 * for each jar, and has the JVM save those classes in an archive that later starts map into memory.
 */
final class ClassLoadingRun {
    private static final int TIMEOUT_MILLIS = 60_000;

    private ClassLoadingRun() {}

    /** Takes the folder that the launcher is preparing. */
    public static void main(String[] arguments) throws IOException {
        Path folder = Path.of(arguments[0]);
        unpackSqliteLibrary(folder.resolve("lib"));
        PrintWriter discarded = new PrintWriter(Writer.nullWriter());
        Coilfix.run(new String[] {"serve", "--help"}, discarded, discarded);
        try (ConfigurableApplicationContext server = CoilfixServer.start(
                Map.of(
                        "server.port",
                        "0",
                        "coilfix.data-dir",
                        folder.resolve("data").toString(),
                        "coilfix.warm-up",
                        "false"),
                null)) {
            for (WarmUpTask task : server.getBeansOfType(WarmUpTask.class).values()) {
                try (WarmUpTask.Run run = task.start()) {
                    run.step();
                    run.step();
                }
            }
            DemoFrameSource.start(server, DemoScenario.named("room", false));
            String site = "/api/v1/sites/" + DemoFrameSource.SITE;
            for (String path : List.of("/actuator/health", site, site + "/poses")) {
                URLConnection connection =
                        URI.create(CoilfixServer.address(server) + path).toURL().openConnection(Proxy.NO_PROXY);
                connection.setReadTimeout(TIMEOUT_MILLIS);
                try (InputStream answer = connection.getInputStream()) {
                    answer.readAllBytes();
                }
            }
        }
    }

    /** The driver would otherwise unpack its native library at every start, and compare the copy byte by byte. */
    private static void unpackSqliteLibrary(Path folder) throws IOException {
        String name = LibraryLoaderUtil.getNativeLibName();
        try (InputStream library = LibraryLoaderUtil.class.getResourceAsStream(
                LibraryLoaderUtil.getNativeLibResourcePath() + "/" + name)) {
            if (library != null) {
                Files.copy(library, folder.resolve(name));
            }
        }
    }
}
