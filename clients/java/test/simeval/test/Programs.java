package simeval.test;

import java.util.concurrent.Semaphore;
import simeval.PollService;
import simeval.PushService;
import simeval.ServiceOptions;
import simeval.Solution;

/** The models that tests run as child processes. */
public final class Programs {
    private Programs() {}

    public static void main(String[] args) {
        switch (args[0]) {
            case "push" -> PushService.open(ServiceOptions.stdio(), Programs::square).run();
            case "push-beside-a-thread" -> {
                new Thread(new Semaphore(0)::acquireUninterruptibly).start();
                PushService.open(ServiceOptions.stdio(), Programs::square).run();
            }
            case "never-closed" -> {
                PollService service = PollService.open(ServiceOptions.tcp(0));
                System.out.println(service.port());
                service.poll();
            }
            default -> throw new IllegalArgumentException(args[0]);
        }
    }

    private static double[] square(Solution solution) {
        int x = solution.getInt("x");
        System.out.println("simulating " + x);
        if (x == 13) {
            throwFromDepth(200);
        }
        return new double[] {x * x};
    }

    /** Gives a trace as long as a simulation engine's. */
    private static void throwFromDepth(int depth) {
        if (depth == 0) {
            throw new IllegalStateException("unlucky number");
        }
        throwFromDepth(depth - 1);
    }
}
