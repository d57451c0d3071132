package simeval;

import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;

/**
 * Serves a model that is called with each solution.
 *
 * <pre>{@code
 * PushModel model = solution -> new double[] {simulate(solution.getInt("servers"))};
 * PushService.open(ServiceOptions.tcp(2112), model).run();
 * }</pre>
 *
 * <p>On a port, an exception from the model {@linkplain Request#fail fails} that one request. On
 * standard input and output it ends the service, so that the parent reports it and starts a fresh
 * process. An {@link Error} ends the service on either.
 */
public final class PushService implements AutoCloseable {
    private final PushModel model;
    private final boolean stopsAtException;
    private final PollService requests;

    private PushService(ServiceOptions options, PushModel model) {
        this.model = Objects.requireNonNull(model, "the model is null");
        this.stopsAtException = options.isStdio();
        this.requests = PollService.open(options);
    }

    /**
     * Starts to accept clients. Their requests wait for {@link #run()}.
     *
     * @throws UncheckedIOException if the port cannot be opened
     */
    public static PushService open(ServiceOptions options, PushModel model) {
        return new PushService(options, model);
    }

    /**
     * Returns the TCP port.
     *
     * @throws IllegalStateException on standard input and output
     */
    public int port() {
        return requests.port();
    }

    /**
     * Calls the model on this thread, with one solution at a time, until the service is closed, the
     * thread is interrupted or standard input ends. The service is closed afterwards.
     *
     * @throws CompletionException with the cause, if a failure ends the service
     */
    public void run() {
        run(1);
    }

    /**
     * Is like {@link #run()}, but calls the model on this many threads at once, so the model must
     * be thread-safe. It returns when all calls have.
     */
    public void run(int threads) {
        if (threads < 1) {
            throw new IllegalArgumentException("a model needs at least one thread, not " + threads);
        }
        List<CompletableFuture<Void>> workers = new ArrayList<>();
        Executor newThread = task -> Daemons.start("model", task);
        for (int i = 1; i < threads; i++) {
            workers.add(CompletableFuture.runAsync(this::work, newThread));
        }
        workers.add(CompletableFuture.runAsync(this::work, Runnable::run));
        CompletableFuture.allOf(workers.toArray(new CompletableFuture<?>[0])).join();
    }

    /** Closes as {@link PollService#close} does. A running simulation is not interrupted. */
    @Override
    public void close() {
        requests.close();
    }

    private void work() {
        try {
            for (Request request; (request = requests.poll()) != null; ) {
                answer(request);
            }
        } finally {
            close();
        }
    }

    private void answer(Request request) {
        try {
            request.reply(model.evaluate(request.solution()));
        } catch (InterruptedException e) {
            // Not the solution's fault, so it stays unanswered, and the next poll ends the service.
            Thread.currentThread().interrupt();
        } catch (Exception e) {
            if (stopsAtException) {
                throw new CompletionException(e);
            }
            request.fail(e.toString(), e);
        }
    }
}
