package simeval;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;

/** The one connection of a child process to its parent. */
final class StdioTransport implements Transport {
    private static final AtomicBoolean TAKEN = new AtomicBoolean();

    private final Connection connection;

    StdioTransport(Inbox inbox, double[] penalty) {
        if (TAKEN.getAndSet(true)) {
            throw new IllegalStateException("only one service can use standard input and output");
        }
        System.setOut(System.err);
        // Never closed: the parent would stop listening before a stack trace is printed.
        OutputStream out = new FileOutputStream(FileDescriptor.out);
        connection = new Connection(System.in, out, inbox, penalty);
        if (Thread.getDefaultUncaughtExceptionHandler() == null) {
            Thread.setDefaultUncaughtExceptionHandler(this::crash);
        }
        connection.start("stdio", inbox::close);
    }

    @Override
    public int port() {
        throw new IllegalStateException("a service on standard input and output has no port");
    }

    @Override
    public void close() throws InterruptedException {
        connection.end();
        connection.awaitEnd(System.nanoTime() + LINGER_NANOS);
    }

    /** Otherwise the model's other threads could keep the process alive, and its parent waiting. */
    private void crash(Thread thread, Throwable thrown) {
        try {
            System.err.print("Exception in thread \"" + thread.getName() + "\" ");
            thrown.printStackTrace();
            // simeval shows only the end of standard error, where a long trace has lost its cause.
            System.err.println("The model stopped with " + summary(thrown));
            close();
        } catch (InterruptedException e) {
            thread.interrupt();
        } finally {
            // Unlike exit, halt cannot hang in a shutdown hook that waits for this thread.
            Runtime.getRuntime().halt(1);
        }
    }

    private static String summary(Throwable thrown) {
        boolean wrapped = thrown instanceof CompletionException && thrown.getCause() != null;
        return (wrapped ? thrown.getCause() : thrown).toString();
    }
}
