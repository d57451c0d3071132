package simeval.test;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertTrue;
import static simeval.test.Sandbox.assertContains;

import com.google.gson.Gson;
import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.io.IOException;
import java.net.Socket;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.Before;
import org.junit.Rule;
import org.junit.Test;
import simeval.Client;
import simeval.PollService;
import simeval.Request;
import simeval.ServiceOptions;
import simeval.Solution;

/** What a service makes of the bytes that it gets, and which it sends. */
public class WireFormatTest {
    @Rule public final Sandbox sandbox = new Sandbox();
    private PollService service;
    private Peer peer;

    @Before
    public void connect() throws IOException {
        service = sandbox.own(PollService.open(ServiceOptions.tcp(0)));
        peer = sandbox.own(Peer.connect(service.port()));
    }

    @Test
    public void readsEveryCapturedRequest() throws IOException {
        List<JsonObject> captures = Captures.read("requests.json");
        assertFalse(captures.isEmpty());
        for (JsonObject capture : captures) {
            Solution solution = receive(capture.get("frame_hex").getAsString());
            JsonObject decoded = capture.getAsJsonObject("decoded");
            decoded.remove("solutionId");
            Set<String> names = new HashSet<>();
            for (String kind : decoded.keySet()) {
                for (JsonElement variable : decoded.getAsJsonArray(kind)) {
                    names.add(assertVariable(solution, kind, variable.getAsJsonObject()));
                }
            }
            assertEquals(names, solution.names());
        }
    }

    @Test
    public void repliesAreThoseThatEveryHeuristicLabAccepted() throws IOException {
        peer.send("020800 020800");
        service.poll().reply(1.5);
        service.poll().reply(1.5, 2.5);
        peer.expect(Captures.frame("replies.json", "dual_so"));
        peer.expect(Captures.frame("replies.json", "dual_mo"));
    }

    @Test
    public void echoesANegativeId() throws IOException {
        peer.send("0b 08feffffffffffffffff01");
        service.poll().reply(0);
        peer.expect("22 08feffffffffffffffff01 110000000000000000 1001 c23e09090000000000000000");
    }

    @Test
    public void readsPackedArraysAndRawBytes() throws IOException {
        Solution solution = receive(frame("0800"
                + "1a0a 0a0169 1203 01ac02 1005"
                + "2a0d 0a0164 1208 000000000000f83f"
                + "3a07 0a0162 1202 0100"
                + "5207 0a0172 1202 00ff"));
        assertArrayEquals(new int[] {1, 300, 5}, solution.getInts("i"));
        assertEquals(3, solution.getColumns("i"));
        assertArrayEquals(new double[] {1.5}, solution.getDoubles("d"), 0);
        assertArrayEquals(new boolean[] {true, false}, solution.getBooleans("b"));
        assertArrayEquals(new byte[] {0, -1}, solution.getBytes("r"));
    }

    @Test
    public void absentDataIsTheDefault() throws IOException {
        Solution solution =
                receive(frame("0800 12030a0169 22030a0164 32030a0162 42030a0173 52030a0172"));
        assertEquals("{i=0, d=0.0, b=false, s=, r=[]}", solution.toString());
    }

    @Test
    public void skipsUnknownFieldsOfEveryWireType() throws IOException {
        String unknown = "7801 790000000000000000 7a020801 7b 7b 0801 7c 7c 7d00000000";
        assertEquals("{x=7}", receive(frame(unknown + "0800 1207 0a0178 7801 1007")).toString());
    }

    @Test
    public void carriesAllNineKindsFromTheClient() {
        Solution sent = Solution.builder()
                .set("i", Integer.MIN_VALUE).set("is", new int[] {-1, Integer.MAX_VALUE})
                .set("d", -0.0).set("ds", new double[] {Double.MIN_VALUE})
                .set("b", true).set("bs", new boolean[0])
                .set("größe", "é").set("ss", new String[] {"", "x"})
                .set("raw", new byte[] {-128})
                .build();
        Client client = sandbox.own(Client.connect("127.0.0.1", service.port()));
        Sandbox.inBackground(() -> client.evaluate(sent));
        assertEquals(sent.toString(), service.poll().solution().toString());
    }

    @Test
    public void garbageClosesOnlyItsConnectionAndIsLogged() throws IOException {
        Map<String, String> causes = Map.of(
                "81808002", "a frame of 4194305 bytes is over the limit of 4194304",
                "ffffffffff", "length is longer than five bytes",
                "05 0800", "the input ended in the middle of a frame",
                "00", "expected a SolutionMessage, but it has no solutionId",
                "02 0000", "impossible number 0",
                "04 0800 127f", "runs past the end",
                "04 0800 1001", "field 2 has the wrong wire type 0",
                "04 0800 1200", "a variable has no name",
                "0c 08ffffffffffffffffffff01", "a varint is longer than ten bytes",
                "0c 0800 12030a0178 22030a0178", "two variables are named \"x\"");
        for (Map.Entry<String, String> garbage : causes.entrySet()) {
            try (Socket socket = new Socket("127.0.0.1", service.port())) {
                Peer stranger = new Peer(socket);
                stranger.send(garbage.getKey());
                socket.shutdownOutput();
                stranger.expectEnd();
            }
            assertContains(sandbox.log(), garbage.getValue());
        }
        assertTrue(receive(Peer.request(0, 1)).has("x"));
    }

    private Solution receive(String frame) throws IOException {
        peer.send(frame);
        Request request = service.poll();
        request.reply(1);
        peer.expect(Peer.reply(0, 1));
        return request.solution();
    }

    private static String frame(String message) {
        return "%02x".formatted(Peer.bytes(message).length) + message;
    }

    private static String assertVariable(Solution solution, String kind, JsonObject variable) {
        String name = variable.get("name").getAsString();
        Object actual = switch (kind) {
            case "integerVars" -> solution.getInt(name);
            case "integerArrayVars" -> solution.getInts(name);
            case "doubleVars" -> solution.getDouble(name);
            case "doubleArrayVars" -> solution.getDoubles(name);
            case "boolVars" -> solution.getBoolean(name);
            case "boolArrayVars" -> solution.getBooleans(name);
            case "stringVars" -> solution.getString(name);
            case "stringArrayVars" -> solution.getStrings(name);
            default -> throw new AssertionError(kind);
        };
        JsonElement data = variable.has("data") ? variable.get("data") : new JsonArray();
        Object expected = new Gson().fromJson(data, actual.getClass());
        assertArrayEquals(name, new Object[] {expected}, new Object[] {actual});
        if (variable.has("length")) {
            assertEquals(name, variable.get("length").getAsInt(), solution.getColumns(name));
        }
        return name;
    }
}
