package simeval;

import java.net.ProtocolException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Reads the fields of one Protocol Buffers message. */
final class WireReader {
    static final int VARINT = 0;
    static final int FIXED64 = 1;
    static final int DELIMITED = 2;
    private static final int START_GROUP = 3;
    private static final int END_GROUP = 4;
    private static final int FIXED32 = 5;

    private final byte[] bytes;
    private final int end;
    private int position;
    private int field;
    private int wireType;

    WireReader(byte[] bytes) {
        this(bytes, 0, bytes.length);
    }

    private WireReader(byte[] bytes, int start, int end) {
        this.bytes = bytes;
        this.position = start;
        this.end = end;
    }

    boolean hasMore() {
        return position < end;
    }

    /** Moves to the next field and returns its number. */
    int nextField() throws ProtocolException {
        long tag = varint();
        if (tag < 8 || tag > 0xffffffffL) {
            throw new ProtocolException("a field has the impossible number " + (tag >>> 3));
        }
        field = (int) (tag >>> 3);
        wireType = (int) (tag & 7);
        return field;
    }

    int wireType() {
        return wireType;
    }

    /** Returns this reader, if the current field has the given wire type. */
    WireReader expect(int expected) throws ProtocolException {
        if (wireType != expected) {
            throw unexpectedWireType();
        }
        return this;
    }

    long varint() throws ProtocolException {
        long value = 0;
        for (int shift = 0; shift < 64; shift += 7) {
            byte next = bytes[advance(1)];
            value |= (next & 0x7fL) << shift;
            if (next >= 0) {
                return value;
            }
        }
        throw new ProtocolException("a varint is longer than ten bytes");
    }

    double fixedDouble() throws ProtocolException {
        int start = advance(8);
        long bits = 0;
        for (int i = 0; i < 8; i++) {
            bits |= (bytes[start + i] & 0xffL) << (8 * i);
        }
        return Double.longBitsToDouble(bits);
    }

    /** Reads a nested message or a packed array. */
    WireReader nested() throws ProtocolException {
        int start = advance(varint());
        return new WireReader(bytes, start, position);
    }

    byte[] bytes() throws ProtocolException {
        int start = advance(varint());
        return Arrays.copyOfRange(bytes, start, position);
    }

    String string() throws ProtocolException {
        return new String(bytes(), StandardCharsets.UTF_8);
    }

    /** Passes over the current field. */
    void skip() throws ProtocolException {
        int openGroups = 0;
        while (true) {
            if (wireType == VARINT) {
                varint();
            } else if (wireType == FIXED64) {
                advance(8);
            } else if (wireType == DELIMITED) {
                advance(varint());
            } else if (wireType == FIXED32) {
                advance(4);
            } else if (wireType == START_GROUP) {
                openGroups++;
            } else if (wireType == END_GROUP && openGroups > 0) {
                openGroups--;
            } else {
                throw unexpectedWireType();
            }
            if (openGroups == 0) {
                return;
            }
            nextField();
        }
    }

    private int advance(long count) throws ProtocolException {
        if (count < 0 || count > end - position) {
            throw new ProtocolException("a field runs past the end of its message");
        }
        int start = position;
        position += (int) count;
        return start;
    }

    private ProtocolException unexpectedWireType() {
        return new ProtocolException("field " + field + " has the wrong wire type " + wireType);
    }
}
