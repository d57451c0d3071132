package simeval;

import java.io.BufferedOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.Socket;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.logging.Level;

/**
 * Has solutions scored by simeval, or by any other server of HeuristicLab's protocol.
 *
 * <pre>{@code
 * try (Client client = Client.connect("127.0.0.1", 8842)) {
 *     Solution solution = Solution.builder().set("sequence", new int[] {2, 0, 1}).build();
 *     double makespan = client.evaluate(solution)[0];
 * }
 * }</pre>
 *
 * <p>The protocol has no error message: simeval answers a solution that it cannot score with its
 * penalty. Calls from several threads take turns. A call has no time limit, but {@link #close} ends
 * it. After an {@link UncheckedIOException} the client is closed.
 */
public final class Client implements AutoCloseable {
    private static final int CONNECT_TIMEOUT_MILLIS = 10_000;
    private static final String CLOSED_BY_SERVER = "the server closed the connection, so it has"
            + " stopped, is overloaded, or expects other variables; its log says which";

    private final String server;
    private final Socket socket = new Socket();
    private final FrameReader in;
    private final OutputStream out;
    private int nextId;

    private Client(InetSocketAddress address) {
        server = address.getHostString() + ":" + address.getPort();
        try {
            if (address.isUnresolved()) {
                throw new UnknownHostException("unknown host");
            }
            socket.connect(address, CONNECT_TIMEOUT_MILLIS);
            socket.setTcpNoDelay(true);
            socket.setKeepAlive(true);
            in = new FrameReader(socket.getInputStream());
            out = new BufferedOutputStream(socket.getOutputStream());
        } catch (IOException e) {
            close();
            throw new UncheckedIOException(
                    "cannot connect to " + server + ": " + e.getMessage(), e);
        }
    }

    /**
     * Connects to a server's HeuristicLab port.
     *
     * @throws UncheckedIOException if it cannot be reached within ten seconds
     */
    public static Client connect(String host, int port) {
        return new Client(new InetSocketAddress(host, port));
    }

    /**
     * Returns the quality of a solution, or one per objective.
     *
     * @throws UncheckedIOException if the connection ends, or the server sends something else
     * @throws IllegalStateException if the client is closed
     */
    public double[] evaluate(Solution solution) {
        return evaluateAll(Collections.singletonList(solution)).get(0);
    }

    /**
     * Is like {@link #evaluate} for each solution in order, but sends them without waiting for
     * replies, so that the server can simulate them in parallel.
     */
    public synchronized List<double[]> evaluateAll(List<Solution> solutions) {
        if (socket.isClosed()) {
            throw new IllegalStateException("the connection to " + server + " is closed");
        }
        List<SolutionMessage> requests = new ArrayList<>();
        for (Solution solution : solutions) {
            Objects.requireNonNull(solution, "a solution is null");
            requests.add(new SolutionMessage(nextId++, solution));
        }
        if (requests.size() > 1) {
            // A server stops reading when its replies pile up, so both must go on at once.
            Daemons.start("writer to " + server, () -> send(requests));
        } else {
            send(requests);
        }
        List<double[]> results = new ArrayList<>();
        try {
            for (SolutionMessage request : requests) {
                results.add(receive(request.id));
            }
            return results;
        } catch (IOException e) {
            String cause = explain(e);
            close();
            throw new UncheckedIOException("no reply from " + server + " to solution "
                    + (results.size() + 1) + " of " + requests.size() + ": " + cause, e);
        }
    }

    /** Closes the connection. It may be called again, and from any thread. */
    @Override
    public void close() {
        try {
            socket.close();
        } catch (IOException e) {
            Log.LOGGER.log(Level.FINE, "cannot close a socket", e);
        }
    }

    private void send(List<SolutionMessage> requests) {
        try {
            for (SolutionMessage request : requests) {
                out.write(request.toFrame());
            }
            out.flush();
        } catch (IOException e) {
            // The reading side meets the same broken connection, and knows how far the replies got.
            Log.LOGGER.log(Level.FINE, "cannot write to " + server, e);
        }
    }

    private double[] receive(int id) throws IOException {
        byte[] frame = in.next();
        if (frame == null) {
            throw new EOFException();
        }
        QualityMessage reply = QualityMessage.parse(frame);
        if (reply.id != id) {
            throw new ProtocolException("expected solutionId " + id + ", not " + reply.id);
        }
        return reply.qualities;
    }

    private String explain(IOException e) {
        if (socket.isClosed()) {
            return "the client was closed";
        } else if (e instanceof EOFException) {
            return CLOSED_BY_SERVER;
        } else if (e instanceof SocketException) {
            return CLOSED_BY_SERVER + " (" + e.getMessage() + ")";
        }
        return e.getMessage();
    }
}
