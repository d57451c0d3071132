package simeval.test;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotNull;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.StreamHandler;
import org.junit.rules.TemporaryFolder;
import org.junit.rules.Timeout;
import org.junit.runner.Description;
import org.junit.runners.model.Statement;

/** A test's folder, processes and log. It cleans up, and fails a test that hangs. */
public final class Sandbox extends TemporaryFolder {
    static final Path REPOSITORY = property("simeval.repository");
    static final Path SHARED = property("simeval.shared");
    static final Path JAR = REPOSITORY.resolve("clients/java/build/simeval.jar");
    static final Path CLASSES = REPOSITORY.resolve("clients/java/build/test-classes");
    private static final Path BINARY = property("simeval.binary");
    private static final Logger LOGGER = Logger.getLogger("simeval");

    /** A child process, whose standard error goes to a file. */
    record Child(Process process, Path errorFile) {
        String errors() throws IOException {
            return Files.readString(errorFile);
        }

        String firstLine() throws IOException {
            String line = process.inputReader().readLine();
            assertNotNull(errors(), line);
            return line;
        }

        void assertExit(int status) throws Exception {
            int actual = process.waitFor();
            assertEquals(errors(), status, actual);
        }
    }

    private final List<AutoCloseable> resources = new CopyOnWriteArrayList<>();
    private final StringBuffer log = new StringBuffer();

    @Override
    public Statement apply(Statement test, Description description) {
        return super.apply(Timeout.seconds(180).apply(test, description), description);
    }

    @Override
    protected void before() throws Throwable {
        super.before();
        Handler handler = new StreamHandler() {
            @Override
            public void publish(LogRecord record) {
                log.append(record.getMessage()).append('\n');
            }
        };
        LOGGER.setUseParentHandlers(false);
        LOGGER.addHandler(handler);
        own(() -> LOGGER.removeHandler(handler));
    }

    @Override
    protected void after() {
        try {
            for (int i = resources.size() - 1; i >= 0; i--) {
                resources.get(i).close();
            }
        } catch (Exception e) {
            throw new AssertionError(e);
        } finally {
            super.after();
        }
    }

    /** Closes the resource after the test. */
    <T extends AutoCloseable> T own(T resource) {
        resources.add(resource);
        return resource;
    }

    /** Returns what the library has logged in this process. */
    String log() {
        return log.toString();
    }

    void write(String name, String text) throws IOException {
        Files.writeString(getRoot().toPath().resolve(name), text);
    }

    Child java(String... arguments) throws IOException {
        return start(List.of("java", "-cp", JAR + ":" + CLASSES), arguments);
    }

    Child simeval(String... arguments) throws IOException {
        return start(List.of(BINARY.toString()), arguments);
    }

    /** Runs a command of simeval to its successful end. */
    JsonObject json(String command, String... arguments) throws Exception {
        Child child = start(List.of(BINARY.toString(), command, "--json"), arguments);
        String output = new String(child.process().getInputStream().readAllBytes());
        child.assertExit(0);
        return JsonParser.parseString(output).getAsJsonObject();
    }

    /** Starts a server, and returns its HeuristicLab port. */
    int serve(String... arguments) throws IOException {
        List<String> serve = List.of(BINARY.toString(), "serve", "--json",
                "--tcp", "0", "--grpc", "off", "--http", "off");
        JsonObject addresses =
                JsonParser.parseString(start(serve, arguments).firstLine()).getAsJsonObject();
        JsonObject model = addresses.getAsJsonArray("models").get(0).getAsJsonObject();
        return portOf(model.get("tcp").getAsString());
    }

    static int portOf(String address) {
        return Integer.parseInt(address.substring(address.lastIndexOf(':') + 1));
    }

    static <T> Future<T> inBackground(Callable<T> task) {
        FutureTask<T> future = new FutureTask<>(task);
        Thread thread = new Thread(future);
        thread.setDaemon(true);
        thread.start();
        return future;
    }

    static Future<Boolean> inBackground(Runnable task) {
        return inBackground(() -> {
            task.run();
            return true;
        });
    }

    static void assertContains(String text, String part) {
        if (!text.contains(part)) {
            throw new AssertionError("expected \"" + part + "\" in: " + text);
        }
    }

    private Child start(List<String> program, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(program);
        command.addAll(List.of(arguments));
        Path errors = newFile().toPath();
        Process process = new ProcessBuilder(command)
                .directory(getRoot()).redirectError(errors.toFile()).start();
        own(() -> {
            process.descendants().forEach(ProcessHandle::destroyForcibly);
            process.destroyForcibly().waitFor();
        });
        return new Child(process, errors);
    }

    private static Path property(String name) {
        String value = System.getProperty(name);
        assertNotNull(name + " is not set; run the tests with test.sh", value);
        return Path.of(value);
    }
}
