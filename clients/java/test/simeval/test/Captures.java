package simeval.test;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;

/** Frames that real HeuristicLab clients sent or accepted. */
final class Captures {
    private Captures() {}

    static List<JsonObject> read(String file) throws IOException {
        String text = Files.readString(Sandbox.SHARED.resolve("heuristiclab").resolve(file));
        List<JsonObject> captures = new ArrayList<>();
        JsonParser.parseString(text).getAsJsonArray()
                .forEach(c -> captures.add(c.getAsJsonObject()));
        return captures;
    }

    static String frame(String file, String name) throws IOException {
        return read(file).stream()
                .filter(capture -> capture.get("name").getAsString().equals(name))
                .findFirst()
                .orElseThrow()
                .get("frame_hex")
                .getAsString();
    }
}
