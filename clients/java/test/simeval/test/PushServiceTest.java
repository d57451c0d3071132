package simeval.test;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertSame;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;
import static simeval.test.Peer.reply;
import static simeval.test.Peer.request;
import static simeval.test.Sandbox.assertContains;

import java.io.IOException;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import org.junit.Rule;
import org.junit.Test;
import simeval.PushModel;
import simeval.PushService;
import simeval.ServiceOptions;

public class PushServiceTest {
    @Rule public final Sandbox sandbox = new Sandbox();

    private PushService open(PushModel model) {
        return sandbox.own(PushService.open(ServiceOptions.tcp(0), model));
    }

    private Peer send(PushService service, String frames) throws IOException {
        Peer peer = sandbox.own(Peer.connect(service.port()));
        peer.send(frames);
        return peer;
    }

    @Test
    public void theModelRunsOnTheCallersThreadOnly() throws Exception {
        Set<Thread> threads = ConcurrentHashMap.newKeySet();
        PushService service = open(solution -> {
            threads.add(Thread.currentThread());
            return new double[] {solution.getInt("x")};
        });
        Future<Thread> caller = Sandbox.inBackground(() -> {
            service.run();
            return Thread.currentThread();
        });
        Peer first = send(service, request(1, 1).repeat(100));
        Peer second = send(service, request(2, 2).repeat(100));
        first.expect(reply(1, 1).repeat(100));
        second.expect(reply(2, 2).repeat(100));
        service.close();
        assertEquals(Set.of(caller.get()), threads);
    }

    @Test
    public void severalThreadsShareOneConnection() throws Exception {
        CyclicBarrier allRunning = new CyclicBarrier(3);
        PushService service = open(solution -> {
            allRunning.await();
            return new double[] {solution.getInt("x")};
        });
        Future<Boolean> run = Sandbox.inBackground(() -> service.run(3));
        send(service, request(1, 4) + request(2, 5) + request(3, 6))
                .expect(reply(1, 4) + reply(2, 5) + reply(3, 6));
        service.close();
        assertTrue(run.get());
    }

    @Test
    public void anExceptionOrNoResultFailsOneRequest() throws IOException {
        PushService service = open(solution -> switch (solution.getInt("x")) {
            case 0 -> throw new IOException("no database");
            case 1 -> null;
            default -> new double[] {2};
        });
        Sandbox.inBackground(() -> service.run());
        send(service, request(1, 0) + request(2, 1) + request(3, 2))
                .expect(reply(1, Double.NaN) + reply(2, Double.NaN) + reply(3, 2));
        assertContains(sandbox.log(), "no database");
        assertContains(sandbox.log(), "at least one quality");
    }

    @Test
    public void anErrorEndsTheService() throws IOException {
        Error error = new OutOfMemoryError();
        PushService service = open(solution -> {
            throw error;
        });
        Peer peer = send(service, request(1, 1));
        assertSame(error, assertThrows(CompletionException.class, () -> service.run(2)).getCause());
        peer.expectEnd();
    }
}
