package dev.coilfix.server.platform.web;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.util.List;

/**
 * Cuts each large incoming WebSocket frame into fragments as its bytes arrive (RFC 6455, section 5.4). Netty's decoder,
 * which comes next, passes on only whole frames, and closes the socket at one that is too large. With fragments, a
 * message can be charged to the memory budget while it arrives, and can be refused without closing the socket.
 */
final class WebSocketFrameSplitter extends ByteToMessageDecoder {
    /** Each fragment but the last has a multiple of four bytes, so that all can keep the frame's four-byte mask. */
    static final int MAX_FRAGMENT_BYTES = 65_532;

    /** A frame of at most this size is left whole. That includes the control frames, which may not be fragmented. */
    static final int MAX_UNSPLIT_BYTES = 16 << 10;

    private static final int FINAL_BIT = 0x80, MASKED_BIT = 0x80, MASK_BYTES = 4, MAX_HEADER_BYTES = 8;

    /** These values in place of a length say that the real one follows, in two bytes or in eight. */
    private static final int LENGTH_IN_2_BYTES = 126, LENGTH_IN_8_BYTES = 127;

    // The rest of the frame that is being split.
    private long remainingBytes;
    private int flagsAndOpcode;
    private int mask;

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        if (remainingBytes > 0) {
            passFragment(context, in, out);
        } else if (in.readableBytes() >= 2) {
            startFrame(context, in, out);
        }
    }

    private void startFrame(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        int start = in.readerIndex(), shortLength = in.getByte(start + 1) & 0x7F;
        boolean isMasked = (in.getByte(start + 1) & MASKED_BIT) != 0;
        int lengthBytes = shortLength == LENGTH_IN_8_BYTES ? 8 : shortLength == LENGTH_IN_2_BYTES ? 2 : 0;
        int headerBytes = 2 + lengthBytes + (isMasked ? MASK_BYTES : 0);
        if (in.readableBytes() < headerBytes) {
            return;
        }
        long length = lengthBytes == 8
                ? in.getLong(start + 2)
                : lengthBytes == 2 ? in.getUnsignedShort(start + 2) : shortLength;
        if (!isMasked || length < 0) {
            // This breaks the protocol. The decoder will say so, and close the socket.
            context.pipeline().remove(this);
        } else if (length <= Math.min(MAX_FRAGMENT_BYTES, in.readableBytes() - headerBytes)) {
            out.add(in.readRetainedSlice(headerBytes + (int) length));
        } else if (length > MAX_UNSPLIT_BYTES) {
            remainingBytes = length;
            flagsAndOpcode = in.getUnsignedByte(start);
            mask = in.getInt(start + headerBytes - MASK_BYTES);
            in.skipBytes(headerBytes);
        }
    }

    private void passFragment(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        int available = Math.min(in.readableBytes(), MAX_FRAGMENT_BYTES);
        int size = remainingBytes <= available ? (int) remainingBytes : available - available % MASK_BYTES;
        if (size == 0) {
            return;
        }
        remainingBytes -= size;
        ByteBuf fragment = context.alloc().buffer(MAX_HEADER_BYTES + size);
        fragment.writeByte(remainingBytes == 0 ? flagsAndOpcode : flagsAndOpcode & ~FINAL_BIT);
        if (size < LENGTH_IN_2_BYTES) {
            fragment.writeByte(MASKED_BIT | size);
        } else {
            fragment.writeByte(MASKED_BIT | LENGTH_IN_2_BYTES).writeShort(size);
        }
        out.add(fragment.writeInt(mask).writeBytes(in, size));
        // The opcode of every later fragment is zero, which means a continuation.
        flagsAndOpcode &= FINAL_BIT;
    }
}
