package simeval.test;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;
import static simeval.test.Sandbox.assertContains;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.Rule;
import org.junit.Test;
import simeval.Client;
import simeval.PushModel;
import simeval.PushService;
import simeval.ServiceOptions;
import simeval.Solution;
import simeval.test.Sandbox.Child;

/** Java models behind the real server. */
public class ServerTest {
    private static final String X = "x = { type = 'integer', min = 0, max = 20, default = 1 }";
    private static final String COST = "cost = { direction = 'minimize', penalty = 999 }";

    @Rule public final Sandbox sandbox = new Sandbox();

    private void configure(String model, String variables, String objectives) throws IOException {
        sandbox.write("simeval.toml", """
                format = 1
                [models.java]
                %s
                [models.java.variables]
                %s
                [models.java.objectives]
                %s
                """.formatted(model, variables, objectives));
    }

    private String remote(PushModel model) {
        PushService service = sandbox.own(PushService.open(ServiceOptions.tcp(0), model));
        Sandbox.inBackground(() -> service.run());
        return "kind = 'remote'\nremote = ['tcp://127.0.0.1:%d']\nversion = '1'"
                .formatted(service.port());
    }

    private static String process() {
        return """
                kind = 'process'
                command = ['java', '-cp', 'simeval.jar:test-classes', '%s', 'push']
                files = ['%s', '%s']
                """.formatted(Programs.class.getName(), Sandbox.JAR, Sandbox.CLASSES);
    }

    private Client serve() throws IOException {
        return sandbox.own(Client.connect("127.0.0.1", sandbox.serve("java", "--workers", "1")));
    }

    private static Solution x(int value) {
        return Solution.builder().set("x", value).build();
    }

    @Test
    public void theOptimizerFindsTheMinimumOfAPushModel() throws Exception {
        configure(remote(s -> new double[] {Math.pow(s.getInt("x") - 17, 2) + 3}), X, COST);
        JsonObject best =
                sandbox.json("optimize", "java", "--evaluations", "300").getAsJsonObject("best");
        assertEquals(17, best.getAsJsonObject("variables").get("x").getAsInt());
        assertEquals(3, best.getAsJsonObject("objectives").get("cost").getAsDouble(), 0);
    }

    @Test
    public void everyTypeOfVariableArrivesAsDocumented() throws Exception {
        AtomicReference<Solution> seen = new AtomicReference<>();
        String model = remote(solution -> {
            seen.set(solution);
            return new double[] {1.5, -2};
        });
        configure(model, X + """

                rate = { type = 'real', min = 0, max = 2 }
                lots = { type = 'integer', min = 0, max = 9, length = 2 }
                rule = { type = 'choice', options = ['fifo', 'edd'] }
                rules = { type = 'choice', options = ['fifo', 'edd'], length = 2 }
                night = { type = 'boolean' }
                order = { type = 'permutation', size = 3 }
                """, "cost = 'minimize'\nprofit = 'maximize'");
        JsonObject result = sandbox.json("evaluate", "java",
                "--set", "rate=0.25", "--set", "lots=4,5", "--set", "rules=edd,fifo",
                "--set", "rule=edd", "--set", "night=true", "--set", "order=2,0,1");
        assertEquals(1, seen.get().getInt("x"));
        assertEquals(0.25, seen.get().getDouble("rate"), 0);
        assertArrayEquals(new int[] {4, 5}, seen.get().getInts("lots"));
        assertEquals("edd", seen.get().getString("rule"));
        assertArrayEquals(new String[] {"edd", "fifo"}, seen.get().getStrings("rules"));
        assertTrue(seen.get().getBoolean("night"));
        assertArrayEquals(new int[] {2, 0, 1}, seen.get().getInts("order"));
        assertEquals(1.5, result.getAsJsonObject("objectives").get("cost").getAsDouble(), 0);
        assertEquals(-2, result.getAsJsonObject("objectives").get("profit").getAsDouble(), 0);
    }

    @Test
    public void theServerCachesResultsButNotFailures() throws Exception {
        AtomicInteger calls = new AtomicInteger();
        configure(remote(solution -> {
            calls.incrementAndGet();
            return new double[] {12 / solution.getInt("x")};
        }), X, COST);
        Client client = serve();
        assertArrayEquals(new double[] {3}, client.evaluate(x(4)), 0);
        assertArrayEquals(new double[] {3}, client.evaluate(x(4)), 0);
        assertEquals(1, calls.get());

        assertArrayEquals(new double[] {999}, client.evaluate(x(0)), 0);
        int before = calls.get();
        assertArrayEquals(new double[] {999}, client.evaluate(x(0)), 0);
        assertTrue(calls.get() > before);
    }

    @Test
    public void aFailureWithSeveralObjectivesCostsOneSolution() throws Exception {
        configure(remote(s -> new double[] {12 / s.getInt("x"), 1}), X,
                COST + "\ndelay = { direction = 'minimize', penalty = 50 }");
        Client client = serve();
        assertArrayEquals(new double[] {999, 50}, client.evaluate(x(0)), 0);
        assertArrayEquals(new double[] {3, 1}, client.evaluate(x(4)), 0);
    }

    @Test
    public void aPooledJvmIsReplacedAfterAnException() throws Exception {
        configure(process(), X, COST);
        Client client = serve();
        assertArrayEquals(new double[] {999}, client.evaluate(x(13)), 0);
        assertArrayEquals(new double[] {16}, client.evaluate(x(4)), 0);
    }

    @Test
    public void theServerReportsTheExceptionOfAPooledJvm() throws Exception {
        configure(process(), X, COST);
        Child evaluate = sandbox.simeval("evaluate", "java", "--set", "x=13");
        evaluate.assertExit(1);
        assertContains(evaluate.errors(), "unlucky number");
    }
}
