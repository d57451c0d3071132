package simeval.test;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;
import static simeval.test.Sandbox.assertContains;

import org.junit.Test;
import org.junit.function.ThrowingRunnable;
import simeval.Solution;

public class SolutionTest {
    private final Solution solution = Solution.builder()
            .set("servers", 4).set("rate", 1.5).set("order", new int[] {1, 0}).build();

    @Test
    public void integersCanBeReadAsDoubles() {
        assertEquals(4, solution.getDouble("servers"), 0);
        assertArrayEquals(new double[] {1, 0}, solution.getDoubles("order"), 0);
    }

    @Test
    public void aMissingOrMistypedVariableListsWhatCame() {
        assertEquals(
                "the solution has no int named \"x\"; it has int servers, double rate, int[] order",
                refusal(() -> solution.getInt("x")));
        assertContains(refusal(() -> solution.getInt("rate")), "no int named \"rate\"; it has");
        assertContains(refusal(() -> solution.getColumns("rate")), "no array named \"rate\"");
    }

    private static String refusal(ThrowingRunnable read) {
        return assertThrows(IllegalArgumentException.class, read).getMessage();
    }

    @Test
    public void aSolutionCannotBeChanged() {
        int[] order = {1, 0};
        Solution.Builder builder = Solution.builder().set("order", order);
        Solution built = builder.build();
        order[0] = 7;
        built.getInts("order")[1] = 7;
        builder.set("other", true);
        assertThrows(UnsupportedOperationException.class, () -> built.names().clear());
        assertEquals("{order=[1, 0]}", built.toString());
    }
}
