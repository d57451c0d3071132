package simeval;

import java.io.UncheckedIOException;

/**
 * Serves a model that owns its main loop, and asks for one solution after another.
 *
 * <pre>{@code
 * try (PollService service = PollService.open(ServiceOptions.tcp(2112))) {
 *     for (Request request; (request = service.poll()) != null; ) {
 *         request.reply(simulate(request.solution().getInt("servers")));
 *     }
 * }
 * }</pre>
 *
 * <p>Several threads may poll at once and answer in any order. Clients take turns, and each gets
 * its replies in the order of its requests. The service does not keep the JVM alive.
 */
public final class PollService implements AutoCloseable {
    private final Inbox inbox = new Inbox();
    private final Transport transport;

    private PollService(ServiceOptions options) {
        transport = options.isStdio()
                ? new StdioTransport(inbox, options.penalty)
                : new TcpTransport(options.address, inbox, options.penalty);
    }

    /**
     * Starts to accept clients.
     *
     * @throws UncheckedIOException if the port cannot be opened
     */
    public static PollService open(ServiceOptions options) {
        return new PollService(options);
    }

    /**
     * Returns the TCP port.
     *
     * @throws IllegalStateException on standard input and output
     */
    public int port() {
        return transport.port();
    }

    /**
     * Waits for the next request.
     *
     * @return null if the service is closed, if standard input has ended and all of it is answered,
     *     or if the thread is interrupted, whose flag then stays set
     * @throws UncheckedIOException if standard input holds garbage, or standard output is broken
     */
    public Request poll() {
        try {
            return inbox.take();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return null;
        }
    }

    /**
     * Ends any waiting {@link #poll}, gives clients up to five seconds to take the replies that are
     * ready, and frees the port. Requests without an answer are left for their clients to send
     * elsewhere. It may be called again, and from any thread.
     */
    @Override
    public void close() {
        inbox.close(null);
        // A model that was stopped by an interrupt still owes its last replies.
        boolean interrupted = Thread.interrupted();
        try {
            transport.close();
        } catch (InterruptedException e) {
            interrupted = true;
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
