package simeval;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * Passes requests from the connections to the model. A connection waits until its request is taken,
 * so the queue holds one per client, and clients take turns however much they pipeline.
 */
final class Inbox {
    private final Queue<Request> waiting = new ArrayDeque<>();
    private boolean closed;
    private IOException failure;

    synchronized void handOver(Request request) throws InterruptedException {
        waiting.add(request);
        notifyAll();
        while (!closed && waiting.contains(request)) {
            wait();
        }
    }

    /** Returns null once the inbox is closed. */
    synchronized Request take() throws InterruptedException {
        while (!closed) {
            if (Thread.interrupted()) {
                throw new InterruptedException();
            }
            Request request = waiting.poll();
            if (request == null) {
                wait();
                continue;
            }
            notifyAll();
            if (!request.isAbandoned()) {
                return request;
            }
        }
        if (failure != null) {
            throw new UncheckedIOException(failure.getMessage(), failure);
        }
        return null;
    }

    /** Ends all waiting. If there is a failure, {@link #take} throws it. */
    synchronized void close(IOException failure) {
        if (!closed) {
            closed = true;
            this.failure = failure;
            notifyAll();
        }
    }
}
