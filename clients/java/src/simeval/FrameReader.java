package simeval;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;

/** Splits a stream into messages, each of which follows its length as a varint. */
final class FrameReader {
    /** The same as the server's default. */
    static final int MAX_BYTES = 4 << 20;

    private final DataInputStream in;

    FrameReader(InputStream in) {
        this.in = new DataInputStream(new BufferedInputStream(in));
    }

    /** Returns the next message, or null if the stream ends between two. */
    byte[] next() throws IOException {
        int first = in.read();
        if (first < 0) {
            return null;
        }
        try {
            byte[] message = new byte[length(first)];
            in.readFully(message);
            return message;
        } catch (EOFException e) {
            throw new EOFException("the input ended in the middle of a frame");
        }
    }

    private int length(int first) throws IOException {
        long length = first & 0x7f;
        for (int last = first, shift = 7; last >= 0x80; shift += 7) {
            if (shift > 28) {
                throw new ProtocolException("a frame's length is longer than five bytes");
            }
            last = in.readUnsignedByte();
            length |= (last & 0x7fL) << shift;
        }
        if (length > MAX_BYTES) {
            throw new ProtocolException(
                    "a frame of " + length + " bytes is over the limit of " + MAX_BYTES);
        }
        return (int) length;
    }
}
