package dev.coilfix.server.platform.database;

import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The file of an SQLite database. It explains why the file cannot be used, because SQLite's own errors name neither the
 * file nor a remedy.
 *
 * @param ifDamaged tells the user what to do if the file is damaged
 */
record SqliteFile(Path path, String ifDamaged) {
    /** SQLite's primary result codes, which its driver reports as the vendor's error code. */
    private static final int BUSY = 5, READONLY = 8, IOERR = 10, CORRUPT = 11, FULL = 13, CANTOPEN = 14, NOTADB = 26;

    Path folder() {
        return path.resolveSibling("");
    }

    /** Returns a file that belongs to this one, such as the write-ahead log with the suffix {@code -wal}. */
    Path companion(String suffix) {
        return Path.of(path + suffix);
    }

    /**
     * Says why this process cannot create or write the file, if it cannot. SQLite would open a read-only file without
     * complaint, and fail only at the first write.
     */
    Optional<String> accessProblem() {
        Path existing = folder();
        while (!Files.exists(existing) && existing.getParent() != null) {
            existing = existing.getParent();
        }
        String folder = "the data folder " + folder()
                + (existing.equals(folder()) ? "" : " cannot be created, because " + existing);
        if (!Files.isDirectory(existing)) {
            return Optional.of(folder + " is a file, not a folder: choose another with --data-dir");
        }
        return permissionProblem(existing)
                .map(problem -> folder + problem + ", or choose another folder with --data-dir")
                .or(() -> Stream.of(path, companion("-wal"), companion("-shm"))
                        .flatMap(file -> fileProblem(file).stream())
                        .findFirst());
    }

    static Optional<String> fileProblem(Path file) {
        if (Files.isDirectory(file)) {
            return Optional.of(file + " is a folder, not a file: move it away");
        }
        // Existence is tested last, because SQLite deletes its companion files whenever its last connection closes.
        return permissionProblem(file).filter(problem -> Files.exists(file)).map(problem -> file + problem);
    }

    private static Optional<String> permissionProblem(Path path) {
        boolean readable = Files.isDirectory(path) ? Files.isExecutable(path) : Files.isReadable(path);
        return readable && Files.isWritable(path)
                ? Optional.empty()
                : Optional.of((readable ? " is read-only" : " is not readable") + " for the user "
                        + System.getProperty("user.name") + ": give that user permission to read and write it");
    }

    String damaged(String evidence) {
        return path + " is corrupt (" + evidence + "): " + ifDamaged;
    }

    /** Returns a message for the user that names this file and the cause of a failure. */
    String explain(SQLException failure) {
        String original = path + ": " + failure.getMessage();
        return switch (failure.getErrorCode()) {
            case CORRUPT -> damaged("it is malformed or truncated");
            case NOTADB -> damaged("it is not a database in SQLite's format");
            case FULL -> path + " cannot be written, because its disk is full: free some space";
            case BUSY -> path + " is locked by another connection or program";
            case READONLY, CANTOPEN, IOERR -> accessProblem().orElse(original);
            default -> original;
        };
    }
}
