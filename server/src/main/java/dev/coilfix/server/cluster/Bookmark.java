package dev.coilfix.server.cluster;

import java.util.Optional;

/**
 * How far a record of frames has come. It travels in the headers of a frame's first and last refined pose, so it is
 * exactly as far as the poses that the topic has.
 *
 * @param offset the record's
 * @param frames how many the record has
 * @param index the frame's place among them
 * @param number the frame's number in its site
 * @param whole whether all of the frame's refined poses are out
 */
record Bookmark(long offset, int frames, int index, long number, boolean whole) {
    static Optional<Bookmark> in(Received received) {
        return received.optional("index")
                .map(present -> new Bookmark(
                        received.number("offset"),
                        Math.toIntExact(received.number("frames")),
                        Math.toIntExact(received.number("index")),
                        received.number("frame"),
                        received.optional("last").isPresent()));
    }

    Letter describe(Letter letter) {
        return letter.with("offset", offset)
                .with("frames", frames)
                .with("index", index)
                .with("frame", number)
                .with("last", whole ? "true" : null);
    }

    Bookmark asWhole() {
        return new Bookmark(offset, frames, index, number, true);
    }

    int framesLeft() {
        return frames - index - (whole ? 1 : 0);
    }

    /** The last frame is solved again even if it is whole, since its sender is owed its poses. */
    int resumeAt() {
        return Math.min(frames - framesLeft(), frames - 1);
    }
}
