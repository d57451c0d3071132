package simeval.test;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;
import static simeval.test.Peer.reply;
import static simeval.test.Peer.request;
import static simeval.test.Sandbox.assertContains;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.concurrent.Future;
import org.junit.Before;
import org.junit.Rule;
import org.junit.Test;
import simeval.PollService;
import simeval.Request;
import simeval.ServiceOptions;

public class PollServiceTest {
    @Rule public final Sandbox sandbox = new Sandbox();
    private PollService service;
    private Peer peer;

    @Before
    public void connect() throws IOException {
        open(ServiceOptions.tcp(0));
    }

    private void open(ServiceOptions options) throws IOException {
        service = sandbox.own(PollService.open(options));
        peer = sandbox.own(Peer.connect(service.port()));
    }

    private void echoInBackground() {
        Sandbox.inBackground(() -> {
            for (Request request; (request = service.poll()) != null; ) {
                request.reply(request.solution().getInt("x"));
            }
        });
    }

    @Test
    public void repliesKeepTheOrderOfTheRequests() throws IOException {
        peer.send(request(5, 1) + request(3, 2));
        Request first = service.poll();
        service.poll().reply(20);
        first.reply(10);
        peer.expect(reply(5, 10) + reply(3, 20));
    }

    @Test
    public void anUnansweredRequestHoldsUpNoOtherClient() throws IOException {
        peer.send(request(1, 1));
        assertEquals(1, service.poll().solution().getInt("x"));
        Peer other = sandbox.own(Peer.connect(service.port()));
        other.send(request(2, 2));
        service.poll().reply(2);
        other.expect(reply(2, 2));
    }

    @Test
    public void aClientMayLeaveInMidSimulationAndComeBack() throws IOException {
        peer.send(request(1, 1).repeat(50));
        Request orphan = service.poll();
        peer.close();
        orphan.reply(1);
        echoInBackground();
        Peer again = sandbox.own(Peer.connect(service.port()));
        again.send(request(2, 7));
        again.expect(reply(2, 7));
    }

    @Test
    public void requestsBeforeTheEndOfInputOrGarbageAreAnswered() throws IOException {
        echoInBackground();
        for (String ending : new String[] {"", "00"}) {
            try (Socket socket = new Socket("127.0.0.1", service.port())) {
                Peer client = new Peer(socket);
                client.send(request(1, 1) + request(2, 2) + ending);
                socket.shutdownOutput();
                client.expect(reply(1, 1) + reply(2, 2));
                client.expectEnd();
            }
        }
    }

    @Test
    public void theConnectionOverTheLimitIsClosed() throws IOException {
        for (int open = 1; open < 256; open++) {
            sandbox.own(Peer.connect(service.port()));
        }
        sandbox.own(Peer.connect(service.port())).expectEnd();
        assertContains(sandbox.log(), "the limit is 256 connections");
    }

    @Test
    public void aRequestTakesExactlyOneAnswer() throws IOException {
        peer.send(request(1, 1));
        Request request = service.poll();
        assertThrows(IllegalArgumentException.class, () -> request.reply());
        request.reply(1);
        assertThrows(IllegalStateException.class, () -> request.reply(2));
        assertThrows(IllegalStateException.class, () -> request.fail("too late"));
        service.close();
        peer.expect(reply(1, 1));
        peer.expectEnd();
    }

    @Test
    public void aFailureIsLoggedAndSentAsNan() throws IOException {
        peer.send(request(1, 9));
        service.poll().fail("the shop is deadlocked");
        peer.expect(reply(1, Double.NaN));
        assertContains(sandbox.log(), "cannot score {x=9}: the shop is deadlocked");
    }

    @Test
    public void aPenaltyReplacesFailuresAndInfinities() throws IOException {
        open(ServiceOptions.tcp(0).withPenalty(500));
        peer.send(request(1, 1) + request(2, 2) + request(3, 3));
        service.poll().fail("no result");
        service.poll().reply(Double.POSITIVE_INFINITY);
        service.poll().reply(3);
        peer.expect(reply(1, 500) + reply(2, 500) + reply(3, 3));
        assertThrows(IllegalArgumentException.class,
                () -> ServiceOptions.tcp(0).withPenalty(Double.NaN));
    }

    @Test
    public void closingEndsAPollAndFreesThePort() throws Exception {
        peer.send(request(1, 1));
        Request unanswered = service.poll();
        Future<Request> waiting = Sandbox.inBackground(service::poll);
        service.close();
        assertNull(waiting.get());
        unanswered.reply(1);
        peer.expectEnd();

        open(ServiceOptions.tcp(service.port()));
        peer.send(request(1, 8));
        assertEquals(8, service.poll().solution().getInt("x"));
    }

    @Test
    public void anInterruptEndsAPoll() {
        Thread.currentThread().interrupt();
        assertNull(service.poll());
        assertTrue(Thread.interrupted());
    }

    @Test
    public void aPortInUseIsNamed() {
        ServiceOptions taken = ServiceOptions.tcp("127.0.0.1", service.port());
        Exception refusal = assertThrows(UncheckedIOException.class, () -> PollService.open(taken));
        assertContains(refusal.getMessage(), "cannot listen on 127.0.0.1:" + service.port());
    }
}
