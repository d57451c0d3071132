package simeval;

import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;

/** Writes the fields of one Protocol Buffers message, zeros included. */
final class WireWriter {
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();

    WireWriter integer(int field, int value) {
        tag(field, WireReader.VARINT);
        varint(value);
        return this;
    }

    WireWriter fixedDouble(int field, double value) {
        tag(field, WireReader.FIXED64);
        long bits = Double.doubleToLongBits(value);
        for (int i = 0; i < 8; i++) {
            out.write((int) (bits >>> (8 * i)));
        }
        return this;
    }

    WireWriter bytes(int field, byte[] value) {
        tag(field, WireReader.DELIMITED);
        delimited(value);
        return this;
    }

    WireWriter string(int field, String value) {
        return bytes(field, value.getBytes(StandardCharsets.UTF_8));
    }

    WireWriter message(int field, WireWriter value) {
        return bytes(field, value.out.toByteArray());
    }

    /** Returns the message behind its length. */
    byte[] toFrame() {
        WireWriter frame = new WireWriter();
        frame.delimited(out.toByteArray());
        return frame.out.toByteArray();
    }

    private void tag(int field, int wireType) {
        varint(field << 3 | wireType);
    }

    private void delimited(byte[] value) {
        varint(value.length);
        out.write(value, 0, value.length);
    }

    private void varint(long value) {
        long rest = value;
        for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
            out.write((int) rest | 0x80);
        }
        out.write((int) rest);
    }
}
