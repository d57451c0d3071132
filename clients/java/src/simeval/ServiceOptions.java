package simeval;

import java.net.InetSocketAddress;
import java.util.Arrays;

/** Where a service takes its solutions from, and how it reports a failure. It is immutable. */
public final class ServiceOptions {
    /** Null for standard input and output. */
    final InetSocketAddress address;
    /** Null if a failure is sent as NaN. */
    final double[] penalty;

    private ServiceOptions(InetSocketAddress address, double[] penalty) {
        this.address = address;
        this.penalty = penalty;
    }

    /** Listens on 127.0.0.1. Port 0 picks a free one. */
    public static ServiceOptions tcp(int port) {
        return tcp("127.0.0.1", port);
    }

    /**
     * Listens on one of this machine's addresses, or with {@code "0.0.0.0"} on all. There is no
     * authentication, so anyone who can reach the port can use it.
     */
    public static ServiceOptions tcp(String host, int port) {
        return new ServiceOptions(new InetSocketAddress(host, port), null);
    }

    /**
     * Uses standard input and output, as a child process of simeval or HeuristicLab.
     *
     * <p>Opening such a service redirects {@code System.out} to standard error, so open it before
     * anything is printed. From then on an uncaught exception in any thread ends the process with
     * status 1, unless the program has a default handler of its own.
     */
    public static ServiceOptions stdio() {
        return new ServiceOptions(null, null);
    }

    /**
     * Returns these options with a penalty, one value per objective, that is sent for a failure and
     * in place of qualities that are not finite.
     *
     * <p>Set it for HeuristicLab, whose run stops at a NaN. Leave it out behind simeval, which
     * would cache the penalty as a result.
     *
     * @throws IllegalArgumentException if there is no value, or one that is not finite
     */
    public ServiceOptions withPenalty(double... penalty) {
        if (penalty.length == 0 || !Arrays.stream(penalty).allMatch(Double::isFinite)) {
            throw new IllegalArgumentException(
                    "a penalty is a finite number per objective, not " + Arrays.toString(penalty));
        }
        return new ServiceOptions(address, penalty.clone());
    }

    boolean isStdio() {
        return address == null;
    }
}
