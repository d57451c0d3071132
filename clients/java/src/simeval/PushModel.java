package simeval;

/** A simulation model that a {@link PushService} calls. */
@FunctionalInterface
public interface PushModel {
    /**
     * Simulates a solution.
     *
     * @return its quality, or one per objective in their declared order
     * @throws Exception if it cannot be scored
     */
    double[] evaluate(Solution solution) throws Exception;
}
