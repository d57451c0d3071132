package simeval;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.logging.Level;

/** A listening port, and the connections that it has accepted. */
final class TcpTransport implements Transport {
    private static final int MAX_CONNECTIONS = 256;
    private static final long ACCEPT_RETRY_NANOS = 1_000_000_000L;

    private final ServerSocket listener;
    private final Inbox inbox;
    private final double[] penalty;
    private final Map<Socket, Connection> connections = new ConcurrentHashMap<>();
    private final Thread acceptor;

    TcpTransport(InetSocketAddress address, Inbox inbox, double[] penalty) {
        this.listener = listen(address);
        this.inbox = inbox;
        this.penalty = penalty;
        this.acceptor = Daemons.start("listener on " + port(), this::acceptClients);
    }

    @Override
    public int port() {
        return listener.getLocalPort();
    }

    @Override
    public void close() throws InterruptedException {
        release(listener);
        try {
            // Only now is the port free again, and no further connection can appear.
            acceptor.join();
            connections.values().forEach(Connection::end);
            long deadline = System.nanoTime() + LINGER_NANOS;
            for (Connection connection : connections.values()) {
                connection.awaitEnd(deadline);
            }
        } finally {
            connections.values().forEach(Connection::end);
            connections.keySet().forEach(TcpTransport::release);
        }
    }

    private static ServerSocket listen(InetSocketAddress address) {
        String failure = "cannot listen on " + address.getHostString() + ":" + address.getPort();
        try {
            if (address.isUnresolved()) {
                throw new IOException("unknown host");
            }
            return new ServerSocket(address.getPort(), MAX_CONNECTIONS, address.getAddress());
        } catch (IOException e) {
            throw new UncheckedIOException(failure + ": " + e.getMessage(), e);
        }
    }

    private void acceptClients() {
        while (!listener.isClosed()) {
            try {
                serve(listener.accept());
            } catch (IOException e) {
                if (!listener.isClosed()) {
                    Log.LOGGER.warning("cannot accept a connection: " + e.getMessage());
                    // The usual cause is a lack of file descriptors, which would make this spin.
                    LockSupport.parkNanos(ACCEPT_RETRY_NANOS);
                }
            }
        }
    }

    private void serve(Socket socket) {
        String client = socket.getInetAddress().getHostAddress() + ":" + socket.getPort();
        try {
            if (connections.size() >= MAX_CONNECTIONS) {
                throw new IOException("the limit is " + MAX_CONNECTIONS + " connections");
            }
            socket.setTcpNoDelay(true);
            socket.setKeepAlive(true);
            Connection connection = new Connection(
                    socket.getInputStream(), socket.getOutputStream(), inbox, penalty);
            connections.put(socket, connection);
            connection.start(client, failure -> drop(socket, client, failure));
        } catch (IOException e) {
            drop(socket, client, e);
        }
    }

    private void drop(Socket socket, String client, IOException failure) {
        if (failure != null) {
            Log.LOGGER.warning("closing the connection of " + client + ": " + failure.getMessage());
        }
        connections.remove(socket);
        release(socket);
    }

    private static void release(Closeable socket) {
        try {
            socket.close();
        } catch (IOException e) {
            Log.LOGGER.log(Level.FINE, "cannot close a socket", e);
        }
    }
}
