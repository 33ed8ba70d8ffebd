package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.Fault;
import dev.coilfix.hardware.transport.Transport;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;

/** A named pipe to which another program writes raw PCM. */
public record PipeEndpoint(Path path) implements Endpoint {
    @Override
    public Transport open() throws DeviceException {
        if (!Files.exists(path)) {
            throw new DeviceException(Fault.UNREACHABLE, this + ": there is no such pipe: make it with mkfifo");
        }
        if (Files.isRegularFile(path)) {
            throw new DeviceException(
                    Fault.REFUSED, this + ": this is a file and not a pipe: read a recording with import-audio");
        }
        try {
            // Opening a pipe only for reading would block, beyond any interrupt, until it has a writer.
            RandomAccessFile pipe = new RandomAccessFile(path.toFile(), "rw");
            FileInputStream in = new FileInputStream(pipe.getFD());
            return new ReceiveOnlyTransport() {
                @Override
                int readAvailable(byte[] into) throws IOException {
                    return in.available() > 0 ? in.read(into) : 0;
                }

                @Override
                public void close() throws IOException {
                    pipe.close();
                }
            };
        } catch (IOException e) {
            throw new DeviceException(
                    Fault.UNREACHABLE, "the pipe cannot be opened for reading and writing: " + e.getMessage());
        }
    }

    @Override
    public String toString() {
        return path.toString();
    }
}
