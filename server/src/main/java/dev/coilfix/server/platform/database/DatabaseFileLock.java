package dev.coilfix.server.platform.database;

import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A lock file that stops a second server from using the same SQLite database. The operating system releases the lock
 * when the process dies.
 */
final class DatabaseFileLock implements AutoCloseable {
    /**
     * The lock files that this process holds. Closing any channel to a file releases the process's lock on that file,
     * so a second channel must never be opened.
     */
    private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

    private final Path path;
    private final FileChannel channel;

    DatabaseFileLock(Path database) throws IOException {
        path = Path.of(database.toAbsolutePath().normalize() + ".lock");
        InputException alreadyLocked = new InputException("another server is already using the data folder "
                + path.getParent() + ": stop it, or choose another --data-dir");
        SqliteFile.fileProblem(path).ifPresent(problem -> {
            throw new InputException(problem);
        });
        if (!HELD.add(path)) {
            throw alreadyLocked;
        }
        channel = FileChannel.open(path, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        if (channel.tryLock() == null) {
            close();
            throw alreadyLocked;
        }
    }

    @Override
    public void close() throws IOException {
        channel.close();
        HELD.remove(path);
    }
}
