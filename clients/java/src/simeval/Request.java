package simeval;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.logging.Level;

/**
 * A solution that waits for its qualities. Answer it exactly once, from any thread: its client gets
 * no later reply until then. An answer to a client that has left is dropped.
 */
public final class Request {
    private final SolutionMessage message;
    private final Connection connection;
    private final double[] penalty;
    private final AtomicReference<byte[]> reply = new AtomicReference<>();

    Request(SolutionMessage message, Connection connection, double[] penalty) {
        this.message = message;
        this.connection = connection;
        this.penalty = penalty;
    }

    /** Returns the solution to simulate. */
    public Solution solution() {
        return message.solution;
    }

    /**
     * Sends the quality, or one per objective in their declared order.
     *
     * @throws IllegalArgumentException if there is none
     * @throws IllegalStateException if the request has been answered
     */
    public void reply(double... qualities) {
        if (qualities == null || qualities.length == 0) {
            throw new IllegalArgumentException("a reply needs at least one quality");
        }
        if (penalty != null && !Arrays.stream(qualities).allMatch(Double::isFinite)) {
            fail("its qualities are " + Arrays.toString(qualities));
        } else {
            send(qualities);
        }
    }

    /**
     * Logs why the simulation failed, and sends NaN or the {@linkplain ServiceOptions#withPenalty
     * penalty}.
     *
     * @throws IllegalStateException if the request has been answered
     */
    public void fail(String cause) {
        fail(cause, null);
    }

    void fail(String cause, Throwable thrown) {
        Log.LOGGER.log(Level.WARNING, "cannot score " + solution() + ": " + cause, thrown);
        send(penalty == null ? new double[] {Double.NaN} : penalty);
    }

    /** Returns null until the request is answered. */
    byte[] replyFrame() {
        return reply.get();
    }

    boolean isAbandoned() {
        return connection.isEnding();
    }

    private void send(double[] qualities) {
        if (!reply.compareAndSet(null, new QualityMessage(message.id, qualities).toFrame())) {
            throw new IllegalStateException("this request has already been answered");
        }
        connection.answered();
    }
}
