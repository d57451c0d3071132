package simeval.test;

import static org.junit.Assert.assertEquals;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.util.HexFormat;

/** The other end of a connection, which speaks in hex and shares no code with the library. */
record Peer(InputStream in, OutputStream out) implements Closeable {
    Peer(Socket socket) throws IOException {
        this(socket.getInputStream(), socket.getOutputStream());
    }

    Peer(Process child) {
        this(child.getInputStream(), child.getOutputStream());
    }

    static Peer connect(int port) throws IOException {
        return new Peer(new Socket("127.0.0.1", port));
    }

    /** Returns a request with the one integer {@code x}. Both numbers must be below 128. */
    static String request(int id, int x) {
        return "09 08%02x 1205 0a0178 10%02x".formatted(id, x);
    }

    /** Returns a reply in the dual form. */
    static String reply(int id, double quality) {
        long bits = Long.reverseBytes(Double.doubleToLongBits(quality));
        return "19 08%02x 11%016x 1001 c23e0909%016x".formatted(id, bits, bits);
    }

    static byte[] bytes(String hex) {
        return HexFormat.of().parseHex(hex.replace(" ", ""));
    }

    void send(String hex) throws IOException {
        out.write(bytes(hex));
        out.flush();
    }

    void expect(String hex) throws IOException {
        String came = HexFormat.of().formatHex(in.readNBytes(bytes(hex).length));
        assertEquals(hex.replace(" ", ""), came);
    }

    void expectEnd() throws IOException {
        assertEquals("", HexFormat.of().formatHex(in.readAllBytes()));
    }

    @Override
    public void close() throws IOException {
        out.close();
    }
}
