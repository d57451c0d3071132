package simeval;

/** Starts the library's threads, none of which may keep the JVM alive. */
final class Daemons {
    private Daemons() {}

    static Thread start(String name, Runnable task) {
        Thread thread = new Thread(task, "simeval " + name);
        thread.setDaemon(true);
        thread.start();
        return thread;
    }
}
