package simeval;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;

/**
 * One client of a service. One thread reads its requests and another writes the replies in order,
 * so a client that stalls holds up neither the model nor other clients.
 */
final class Connection {
    /** With this many replies unwritten, the client is read no further. */
    private static final int MAX_OPEN_REQUESTS = 1024;

    private final FrameReader in;
    private final OutputStream out;
    private final Inbox inbox;
    private final double[] penalty;

    private final Queue<Request> open = new ArrayDeque<>();
    private boolean inputEnded;
    private boolean ending;
    private boolean ended;
    private IOException failure;

    Connection(InputStream in, OutputStream out, Inbox inbox, double[] penalty) {
        this.in = new FrameReader(in);
        this.out = out;
        this.inbox = inbox;
        this.penalty = penalty;
    }

    /** Starts serving. After the last reply, {@code onEnd} gets what went wrong, or null. */
    void start(String name, Consumer<IOException> onEnd) {
        Daemons.start("reader of " + name, this::readRequests);
        Daemons.start("writer to " + name, () -> writeReplies(onEnd));
    }

    synchronized void answered() {
        notifyAll();
    }

    /** Gives up the requests that have no answer yet. Replies that are ready are still written. */
    synchronized void end() {
        ending = true;
        notifyAll();
    }

    synchronized boolean isEnding() {
        return ending;
    }

    /** Waits for the last write, until a deadline on the scale of {@link System#nanoTime}. */
    synchronized void awaitEnd(long deadline) throws InterruptedException {
        for (long left; !ended && (left = deadline - System.nanoTime()) > 0; ) {
            wait(left / 1_000_000 + 1);
        }
    }

    private void readRequests() {
        try {
            for (byte[] frame; (frame = in.next()) != null; ) {
                Request request = new Request(SolutionMessage.parse(frame), this, penalty);
                if (!admit(request)) {
                    break;
                }
                inbox.handOver(request);
            }
        } catch (IOException e) {
            failed(e);
        } catch (InterruptedException e) {
            failed(new InterruptedIOException("the reading thread was interrupted"));
            end();
        } finally {
            endInput();
        }
    }

    private void writeReplies(Consumer<IOException> onEnd) {
        try {
            for (byte[] frame; (frame = nextReply()) != null; ) {
                // HeuristicLab's client hangs on a frame that is split early, so this is one write.
                out.write(frame);
            }
        } catch (IOException e) {
            failed(e);
        } catch (InterruptedException e) {
            failed(new InterruptedIOException("the writing thread was interrupted"));
        } finally {
            onEnd.accept(endOutput());
        }
    }

    private synchronized boolean admit(Request request) throws InterruptedException {
        while (!ending && open.size() >= MAX_OPEN_REQUESTS) {
            wait();
        }
        return !ending && open.add(request);
    }

    /** Returns null if no reply is left to write. */
    private synchronized byte[] nextReply() throws InterruptedException {
        while (open.isEmpty() || open.peek().replyFrame() == null) {
            if (ending || (inputEnded && open.isEmpty())) {
                return null;
            }
            wait();
        }
        notifyAll();
        return open.remove().replyFrame();
    }

    private synchronized void failed(IOException cause) {
        if (failure == null && !ending) {
            failure = cause;
        }
    }

    private synchronized void endInput() {
        inputEnded = true;
        notifyAll();
    }

    private synchronized IOException endOutput() {
        ended = true;
        end();
        return failure;
    }
}
