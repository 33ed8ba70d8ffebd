package dev.coilfix.server.format;

import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/**
 * Inflates gzip data, and reports any damage as an {@link InputException}. A gzip file is a series of members, as
 * {@code cat a.gz b.gz} makes one. The JDK's stream stops silently after a member if the next has not arrived yet, or
 * if its header is damaged. This one waits for it, and checks that the data ends where the last member does.
 */
final class StrictGzipStream extends InputStream {
    private final Source source;
    private @Nullable Members members;
    private @Nullable InputException damage;

    StrictGzipStream(InputStream compressed) {
        source = new Source(compressed);
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        if (damage != null) {
            throw damage;
        }
        try {
            if (members == null) {
                members = new Members(source);
            }
            int count = members.read(buffer, offset, length);
            if (count >= 0 || (source.read() < 0 && members.lastSize() == source.lastInteger)) {
                return count;
            }
            damage = new InputException("the gzip data is followed by other bytes, or its last part is cut off");
        } catch (EOFException e) {
            damage = new InputException("the gzip data is cut off before its end");
        } catch (ZipException e) {
            damage = new InputException("the gzip data is corrupt: " + e.getMessage());
        }
        throw damage;
    }

    @Override
    public void close() throws IOException {
        (members == null ? source : members).close();
    }

    /** The JDK's stream, with access to its inflater. */
    private static final class Members extends GZIPInputStream {
        Members(InputStream source) throws IOException {
            super(source, 8192);
        }

        /** Returns the inflated size of the last member, modulo 2^32, which is what a member's last four bytes hold. */
        int lastSize() {
            return (int) inf.getBytesWritten();
        }
    }

    /** The compressed bytes. It remembers the last four, as a little-endian integer. */
    private static final class Source extends FilterInputStream {
        private int lastInteger;

        Source(InputStream compressed) {
            super(compressed);
        }

        @Override
        public int read() throws IOException {
            int next = super.read();
            if (next >= 0) {
                remember(next);
            }
            return next;
        }

        @Override
        public int read(byte[] buffer, int offset, int length) throws IOException {
            int count = super.read(buffer, offset, length);
            for (int i = Math.max(0, count - Integer.BYTES); i < count; i++) {
                remember(buffer[offset + i]);
            }
            return count;
        }

        private void remember(int next) {
            lastInteger = (lastInteger >>> 8) | (next << 24);
        }

        /** The JDK's stream looks for a further member only if bytes are said to be available. */
        @Override
        public int available() {
            return 1;
        }
    }
}
