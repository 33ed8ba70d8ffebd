package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.TestBackends;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.util.FileSystemUtils;

/** What the commands say about a data folder that they cannot use. */
class DataFolderTest {
    private static byte[] intact;

    @TempDir
    Path folder;

    private Path main;
    private Path history;

    /** A closed pool may still be opening a connection, which makes a file while the folder is being deleted. */
    @AfterEach
    void deleteFolder() {
        await().pollDelay(Duration.ZERO).ignoreExceptions().until(() -> {
            FileSystemUtils.deleteRecursively(folder);
            return Files.notExists(folder);
        });
    }

    @BeforeAll
    static void makeADatabase(@TempDir Path original) throws IOException {
        assertThat(CommandRun.of("token", "create", "wall", "--role", "read", "--data-dir", original.toString())
                        .status())
                .isZero();
        intact = Files.readAllBytes(original.resolve("coilfix.db"));
    }

    @BeforeEach
    void makeAHistoryFile() {
        main = folder.resolve("coilfix.db");
        history = folder.resolve("coilfix-history.db");
        TestBackends.sql("jdbc:sqlite:" + history).execute("CREATE TABLE history_pose (id INTEGER)");
    }

    private static CommandRun listTokens(Path data) {
        return CommandRun.of("token", "list", "--data-dir", data.toString());
    }

    private void damage(String how) throws IOException {
        switch (how) {
            case "missing" -> Files.deleteIfExists(main);
            case "no bytes" -> Files.createFile(main);
            case "no tables" -> TestBackends.sql("jdbc:sqlite:" + main).execute("PRAGMA journal_mode = WAL");
            case "first migration begun" ->
                TestBackends.sql("jdbc:sqlite:" + main).execute("CREATE TABLE flyway_schema_history (version TEXT)");
            case "text" -> Files.writeString(main, "These are notes. ".repeat(100));
            case "pages lost" -> Files.write(main, Arrays.copyOf(intact, 8192));
            case "bytes lost" -> Files.write(main, Arrays.copyOf(intact, intact.length - 100));
            case "another database" -> Files.copy(history, main);
            default -> throw new IllegalArgumentException(how);
        }
    }

    private String contents() throws IOException {
        return (Files.exists(main) ? Arrays.toString(Files.readAllBytes(main)) : "missing")
                + Arrays.toString(Files.readAllBytes(history));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            missing               | is missing                | moving coilfix-history.db
            no bytes              | is empty                  | moving coilfix-history.db
            no tables             | is empty                  | moving coilfix-history.db
            first migration begun | is empty                  | moving coilfix-history.db
            text                  | is corrupt                | not a database
            pages lost            | is corrupt                | truncated
            bytes lost            | is corrupt                | truncated
            another database      | is an SQLite database, but | --data-dir
            """)
    void aLostOrDamagedDatabaseIsRefusedEachTimeAndLeftAsItIs(String how, String state, String more)
            throws IOException {
        damage(how);
        String before = contents();

        for (int attempt = 0; attempt < 2; attempt++) {
            CommandRun run = listTokens(folder);
            run.assertRefused(main + " " + state, more, "backup");
            assertThat(run.err()).hasLineCount(1);
        }
        assertThat(contents()).isEqualTo(before);
    }

    @Test
    void theServerRefusesAnEmptyDatabaseAndKeepsItsLog() throws IOException {
        damage("no bytes");
        Path log = Files.writeString(folder.resolve("coilfix.db-wal"), "what a recovery tool may need");

        CommandRun.of("serve", "--port", "0", "--data-dir", folder.toString())
                .assertRefused(main + " is empty", "moving coilfix.db-wal");
        assertThat(main).isEmptyFile();
        assertThat(log).isNotEmptyFile();
    }

    @ParameterizedTest
    @CsvSource({"no bytes", "no tables"})
    void aFirstStartThatWasKilledLeftNoHistoryFileAndCanBeRepeated(String how) throws IOException {
        damage(how);
        Files.delete(history);

        assertThat(listTokens(folder).lines()).isEmpty();
    }

    @Test
    void tokensNeedNoHistoryFile() throws IOException {
        Files.write(main, intact);
        Files.delete(history);

        assertThat(listTokens(folder).lines()).hasSize(1);
    }

    @Test
    void damageThatShowsOnlyInAQueryIsNamedToo() throws IOException {
        Files.write(main, intact);
        int page = TestBackends.sql("jdbc:sqlite:" + main)
                .queryForObject("SELECT rootpage FROM sqlite_master WHERE name = 'token'", Integer.class);
        byte[] damaged = intact.clone();
        Arrays.fill(damaged, (page - 1) * 4096, page * 4096, (byte) 0x55);
        Files.write(main, damaged);

        listTokens(folder).assertRefused(main + " is corrupt", "backup");
    }

    @Test
    void aFileInPlaceOfAFolderOrTheReverseIsNamed() throws IOException {
        listTokens(history).assertRefused(history + " is a file, not a folder");
        listTokens(history.resolve("below")).assertRefused("cannot be created", history + " is a file");
        listTokens(Files.createDirectory(main).getParent()).assertRefused(main + " is a folder, not a file");
    }
}
