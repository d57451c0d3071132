package simeval;

/** The source of a service's connections. */
interface Transport {
    /** How long closing waits for a client to take the replies that are ready. */
    long LINGER_NANOS = 5_000_000_000L;

    int port();

    void close() throws InterruptedException;
}
