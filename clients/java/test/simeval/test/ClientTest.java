package simeval.test;

import static java.util.Collections.nCopies;
import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;
import static simeval.test.Sandbox.assertContains;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.Before;
import org.junit.Rule;
import org.junit.Test;
import simeval.Client;
import simeval.PushService;
import simeval.ServiceOptions;
import simeval.Solution;

public class ClientTest {
    // Worked by hand: the jobs leave the mill at 4, 6 and 10, or in reverse at 6, 8 and 9.
    private static final String SHOP = "Job,Saw,Mill\nA,3,1\nB,1,2\nC,2,4\n";
    private static final Solution FORWARD = sequence(0, 1, 2);
    private static final Solution BACKWARD = sequence(2, 1, 0);

    @Rule public final Sandbox sandbox = new Sandbox();

    private static Solution sequence(int... jobs) {
        return Solution.builder().set("sequence", jobs).build();
    }

    @Before
    public void writeShop() throws IOException {
        sandbox.write("shop.csv", SHOP);
    }

    private Client connect(int port) {
        return sandbox.own(Client.connect("127.0.0.1", port));
    }

    private ServerSocket listen() throws IOException {
        return sandbox.own(new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1")));
    }

    /** Returns a client whose server has already sent these bytes. */
    private Client answeredWith(String frames) throws IOException {
        ServerSocket listener = listen();
        Client client = connect(listener.getLocalPort());
        sandbox.own(new Peer(listener.accept())).send(frames);
        return client;
    }

    private static String failureOf(Client client, Solution... solutions) {
        List<Solution> batch = List.of(solutions);
        return assertThrows(UncheckedIOException.class, () -> client.evaluateAll(batch))
                .getMessage();
    }

    @Test
    public void readsEachReplyFormOfTheServer() throws IOException {
        for (String form : List.of("legacy", "modern", "dual")) {
            Client client = connect(sandbox.serve("flowshop:shop.csv", "--reply", form));
            assertArrayEquals(form, new double[] {10}, client.evaluate(FORWARD), 0);
            assertArrayEquals(form, new double[] {9}, client.evaluate(BACKWARD), 0);
        }
    }

    @Test
    public void aBatchComesBackInOrder() throws IOException {
        String both = "objectives=makespan,total_flow_time";
        Client client = connect(sandbox.serve("flowshop:shop.csv", "--option", both));
        List<double[]> results = client.evaluateAll(
                IntStream.range(0, 3000).mapToObj(i -> i % 3 == 0 ? FORWARD : BACKWARD).toList());
        assertEquals(3000, results.size());
        for (int i = 0; i < results.size(); i++) {
            double[] expected = i % 3 == 0 ? new double[] {10, 20} : new double[] {9, 23};
            assertArrayEquals(expected, results.get(i), 0);
        }
        assertEquals(List.of(), client.evaluateAll(List.of()));
    }

    @Test
    public void aBatchMayExceedEveryBufferInBothDirections() {
        PushService echo =
                sandbox.own(PushService.open(ServiceOptions.tcp(0), s -> s.getDoubles("x")));
        Sandbox.inBackground(() -> echo.run());
        double[] values = IntStream.range(0, 1000).asDoubleStream().toArray();
        Solution large = Solution.builder().set("x", values).build();
        List<double[]> results = connect(echo.port()).evaluateAll(nCopies(4000, large));
        assertArrayEquals(values, results.get(3999), 0);
    }

    @Test
    public void saysWhereTheServerClosedTheConnection() throws IOException {
        Client client = connect(sandbox.serve("flowshop:shop.csv"));
        Solution misnamed = Solution.builder().set("jobs", 3).build();
        assertContains(
                failureOf(client, FORWARD, misnamed),
                "solution 2 of 2: the server closed the connection");
        assertThrows(IllegalStateException.class, () -> client.evaluate(FORWARD));
    }

    @Test
    public void writesARequestAsHeuristicLabDoes() throws Exception {
        ServerSocket listener = listen();
        Client client = connect(listener.getLocalPort());
        Peer server = sandbox.own(new Peer(listener.accept()));
        Solution solution =
                Solution.builder().set("IntegerVector", new int[] {-3, 4, -3, -1, -4}).build();
        Future<double[]> call = Sandbox.inBackground(() -> client.evaluate(solution));
        server.expect(Captures.frame("requests.json", "ga_int"));

        client.close();
        assertContains(
                assertThrows(ExecutionException.class, call::get).getMessage(),
                "the client was closed");
    }

    @Test
    public void readsPackedQualities() throws IOException {
        Client client = answeredWith(Captures.frame("replies.json", "modern_mo_packed"));
        assertArrayEquals(new double[] {1.5, 2.5}, client.evaluate(FORWARD), 0);
    }

    @Test
    public void refusesAReplyToSomethingElseOrWithoutAQuality() throws IOException {
        assertContains(
                failureOf(answeredWith(Peer.reply(7, 1)), FORWARD), "solutionId 0, not 7");
        String empty = Captures.frame("replies.json", "so_quality_omitted");
        assertContains(failureOf(answeredWith(empty), FORWARD), "it has no quality");
    }

    @Test
    public void namesAServerThatIsDown() throws IOException {
        ServerSocket listener = listen();
        int port = listener.getLocalPort();
        listener.close();
        assertContains(
                assertThrows(UncheckedIOException.class, () -> connect(port)).getMessage(),
                "cannot connect to 127.0.0.1:" + port);
    }
}
