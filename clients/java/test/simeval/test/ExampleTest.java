package simeval.test;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import java.nio.file.Path;
import org.junit.Rule;
import org.junit.Test;

/** Runs examples/java, the poll loop of the paper's Figure 7, against Erlang's formula. */
public class ExampleTest {
    private static final Path EXAMPLE = Sandbox.REPOSITORY.resolve("examples/java");
    private static final String CONFIG = EXAMPLE.resolve("simeval.toml").toString();

    @Rule public final Sandbox sandbox = new Sandbox();

    /** Returns the expected cost in the steady state of an M/M/c queue. */
    private static double exactCost(int agents, double rate) {
        double load = 3 / rate;
        if (load >= agents) {
            return Double.POSITIVE_INFINITY;
        }
        double erlangB = 1;
        for (int n = 1; n <= agents; n++) {
            erlangB = load * erlangB / (n + load * erlangB);
        }
        double erlangC = agents * erlangB / (agents - load * (1 - erlangB));
        return agents * (1 + rate * rate) + 2 * erlangC * load / (agents - load);
    }

    private static double cost(JsonObject result) {
        return result.getAsJsonObject("objectives").get("cost").getAsDouble();
    }

    private static void assertNearTheOptimum(JsonObject result) {
        double optimum = Double.POSITIVE_INFINITY;
        for (int agents = 1; agents <= 12; agents++) {
            for (int percent = 50; percent <= 200; percent++) {
                optimum = Math.min(optimum, exactCost(agents, percent / 100.0));
            }
        }
        JsonObject best = result.getAsJsonObject("best");
        JsonObject variables = best.getAsJsonObject("variables");
        double exact =
                exactCost(variables.get("agents").getAsInt(), variables.get("rate").getAsDouble());
        assertEquals(best.toString(), optimum, exact, 0.03 * optimum);
        assertEquals(best.toString(), exact, cost(best), 0.03 * exact);
        assertEquals(0, result.get("failures").getAsInt());
    }

    @Test
    public void isOptimizedOnAPort() throws Exception {
        String line = sandbox.java(EXAMPLE.resolve("CallCenter.java").toString(), "0").firstLine();
        String remote = "tcp://127.0.0.1:" + Sandbox.portOf(line);
        assertNearTheOptimum(sandbox.json("optimize", "call-center-remote", "--config", CONFIG,
                "--remote", remote, "--evaluations", "300"));
    }

    @Test
    public void isOptimizedAsAPoolOfProcesses() throws Exception {
        assertNearTheOptimum(sandbox.json("optimize", "call-center", "--config", CONFIG,
                "--workers", "2", "--evaluations", "300"));
    }

    @Test
    public void replicationsDifferAndAreStored() throws Exception {
        String[] arguments = {"call-center", "--config", CONFIG, "--workers", "1",
            "--store", "results.db", "--set", "agents=4", "--set", "rate=1",
            "--replications", "40"};
        JsonObject first = sandbox.json("evaluate", arguments);
        assertEquals(exactCost(4, 1), cost(first), 0.15);
        JsonArray interval = first.getAsJsonObject("intervals").getAsJsonArray("cost");
        assertTrue(interval.get(1).getAsDouble() - interval.get(0).getAsDouble() > 0.01);
        assertEquals(40, first.get("simulations").getAsInt());

        JsonObject second = sandbox.json("evaluate", arguments);
        assertEquals(cost(first), cost(second), 0);
        assertEquals(0, second.get("simulations").getAsInt());
    }
}
