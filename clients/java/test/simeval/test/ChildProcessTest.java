package simeval.test;

import static simeval.test.Peer.reply;
import static simeval.test.Peer.request;
import static simeval.test.Sandbox.assertContains;

import org.junit.Rule;
import org.junit.Test;
import simeval.test.Sandbox.Child;

/** How a JVM with a service in it uses its standard streams, and how it ends. */
public class ChildProcessTest {
    @Rule public final Sandbox sandbox = new Sandbox();

    @Test
    public void answersEverythingPrintsToStderrAndEndsWithItsInput() throws Exception {
        Child child = sandbox.java(Programs.class.getName(), "push");
        Peer parent = new Peer(child.process());
        parent.send(request(1, 3));
        parent.expect(reply(1, 9));
        parent.send(request(2, 4) + request(3, 5));
        parent.close();
        parent.expect(reply(2, 16) + reply(3, 25));
        parent.expectEnd();
        child.assertExit(0);
        assertContains(child.errors(), "simulating 5");
    }

    @Test
    public void anExceptionEndsTheProcessDespiteOtherThreads() throws Exception {
        Child child = sandbox.java(Programs.class.getName(), "push-beside-a-thread");
        Peer parent = new Peer(child.process());
        parent.send(request(1, 3) + request(2, 13));
        parent.expect(reply(1, 9));
        parent.expectEnd();
        child.assertExit(1);
        assertContains(child.errors(), "unlucky number");
    }

    @Test
    public void garbageEndsTheProcess() throws Exception {
        Child child = sandbox.java(Programs.class.getName(), "push");
        new Peer(child.process()).send("00");
        child.assertExit(1);
        assertContains(child.errors(), "expected a SolutionMessage");
    }

    @Test
    public void anOpenServiceDoesNotKeepTheJvmAlive() throws Exception {
        Child child = sandbox.java(Programs.class.getName(), "never-closed");
        sandbox.own(Peer.connect(Integer.parseInt(child.firstLine()))).send(request(1, 1));
        child.assertExit(0);
    }
}
