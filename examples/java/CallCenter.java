import java.util.PriorityQueue;
import java.util.SplittableRandom;
import simeval.PollService;
import simeval.Request;
import simeval.ServiceOptions;
import simeval.Solution;

/**
 * How many agents should a call center have, and how fast should they work?
 *
 * <p>The main loop is that of AnyLogic's parameter variation experiment, as in Figure 7 of Beham et
 * al. (GECCO 2012). With a port as its argument it listens there, and without one it is a child
 * process of simeval.
 */
public final class CallCenter {
    private static final int CALLS = 20_000;
    private static final double CALLS_PER_MINUTE = 3;
    private static final int OWN_REPLICATIONS = 5;

    // Costs per minute. An agent also costs the square of the rate.
    private static final double WAGE = 1;
    private static final double COST_PER_WAITING_CALL = 2;

    // The experiment's state.
    private PollService service;
    private Request request;
    private double totalCost;

    // The model's parameters and its result.
    private int agents;
    private double rate;
    private long seed;
    private double meanWait;

    public static void main(String[] args) {
        if (args.length > 1 || (args.length == 1 && !args[0].matches("\\d{1,5}"))) {
            System.err.println("usage: CallCenter [PORT]");
            System.exit(2);
        }
        CallCenter experiment = new CallCenter();
        experiment.experimentInitialization(args);
        experiment.beforeExperiment();
        while (experiment.request != null) {
            for (int r = 0; r < experiment.replications(); r++) {
                experiment.beforeSimulationRun(r);
                experiment.runModel();
                experiment.afterSimulationRun();
            }
            experiment.afterIteration();
        }
        experiment.service.close();
    }

    private void experimentInitialization(String[] args) {
        if (args.length == 0) {
            service = PollService.open(ServiceOptions.stdio());
        } else {
            service = PollService.open(ServiceOptions.tcp(Integer.parseInt(args[0])));
            System.out.println("Listening on tcp://127.0.0.1:" + service.port());
        }
    }

    private void beforeExperiment() {
        totalCost = 0;
        request = service.poll();
    }

    /** A request with a seed is one of simeval's replications. Without one, they are up to us. */
    private int replications() {
        return request.solution().has("seed") ? 1 : OWN_REPLICATIONS;
    }

    private void beforeSimulationRun(int replication) {
        Solution solution = request.solution();
        agents = solution.getInt("agents");
        rate = solution.getDouble("rate");
        seed = solution.has("seed") ? solution.getInt("seed") : replication;
    }

    /** An M/M/c queue: each call goes to the agent who is free first. */
    private void runModel() {
        SplittableRandom random = new SplittableRandom(seed);
        PriorityQueue<Double> freeAt = new PriorityQueue<>();
        for (int i = 0; i < agents; i++) {
            freeAt.add(0.0);
        }
        double arrival = 0;
        double totalWait = 0;
        for (int call = 0; call < CALLS; call++) {
            arrival += exponential(random, CALLS_PER_MINUTE);
            double start = Math.max(arrival, freeAt.remove());
            freeAt.add(start + exponential(random, rate));
            totalWait += start - arrival;
        }
        meanWait = totalWait / CALLS;
    }

    private void afterSimulationRun() {
        double waitingCalls = CALLS_PER_MINUTE * meanWait;
        totalCost += agents * (WAGE + rate * rate) + COST_PER_WAITING_CALL * waitingCalls;
    }

    private void afterIteration() {
        request.reply(totalCost / replications());
        totalCost = 0;
        request = service.poll();
    }

    private static double exponential(SplittableRandom random, double rate) {
        return -Math.log(1 - random.nextDouble()) / rate;
    }
}
