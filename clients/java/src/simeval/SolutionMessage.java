package simeval;

import static simeval.WireReader.DELIMITED;
import static simeval.WireReader.FIXED64;
import static simeval.WireReader.VARINT;

import java.lang.reflect.Array;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A request on the wire, as in proto/heuristiclab.proto. */
final class SolutionMessage {
    private static final int ID = 1;

    // The fields of a variable.
    private static final int NAME = 1;
    private static final int DATA = 2;
    private static final int LENGTH = 3;

    final int id;
    final Solution solution;

    SolutionMessage(int id, Solution solution) {
        this.id = id;
        this.solution = solution;
    }

    static SolutionMessage parse(byte[] bytes) throws ProtocolException {
        try {
            return read(new WireReader(bytes));
        } catch (ProtocolException e) {
            throw new ProtocolException("expected a SolutionMessage, but " + e.getMessage());
        }
    }

    byte[] toFrame() {
        WireWriter out = new WireWriter().integer(ID, id);
        solution.variables.forEach(
                (name, variable) -> out.message(variable.kind.field, write(name, variable)));
        return out.toFrame();
    }

    private static SolutionMessage read(WireReader in) throws ProtocolException {
        Integer id = null;
        Map<String, Variable> variables = new LinkedHashMap<>();
        while (in.hasMore()) {
            int field = in.nextField();
            Kind kind = Kind.ofField(field);
            if (field == ID) {
                id = (int) in.expect(VARINT).varint();
            } else if (kind != null) {
                readVariable(in.expect(DELIMITED).nested(), kind, variables);
            } else {
                in.skip();
            }
        }
        if (id == null) {
            throw new ProtocolException("it has no solutionId");
        }
        return new SolutionMessage(id, new Solution(variables));
    }

    private static void readVariable(WireReader in, Kind kind, Map<String, Variable> variables)
            throws ProtocolException {
        String name = null;
        Integer columns = null;
        List<Object> data = new ArrayList<>();
        while (in.hasMore()) {
            int field = in.nextField();
            if (field == NAME) {
                name = in.expect(DELIMITED).string();
            } else if (field == DATA) {
                readData(in, kind, data);
            } else if (field == LENGTH && kind.isArray) {
                columns = (int) in.expect(VARINT).varint();
            } else {
                in.skip();
            }
        }
        if (name == null) {
            throw new ProtocolException("a variable has no name");
        }
        Object value = kind.isArray ? array(kind, data) : scalar(kind, data);
        Variable variable = new Variable(kind, value, columns == null ? data.size() : columns);
        if (variables.put(name, variable) != null) {
            throw new ProtocolException("two variables are named \"" + name + "\"");
        }
    }

    private static void readData(WireReader in, Kind kind, List<Object> data)
            throws ProtocolException {
        if (kind.isArray && kind.element.isPrimitive() && in.wireType() == DELIMITED) {
            for (WireReader packed = in.nested(); packed.hasMore(); ) {
                data.add(readElement(packed, kind));
            }
        } else {
            data.add(readElement(in.expect(wireType(kind)), kind));
        }
    }

    private static int wireType(Kind kind) {
        if (kind.element == double.class) {
            return FIXED64;
        }
        return kind.element.isPrimitive() ? VARINT : DELIMITED;
    }

    private static Object readElement(WireReader in, Kind kind) throws ProtocolException {
        if (kind.element == int.class) {
            return (int) in.varint();
        } else if (kind.element == double.class) {
            return in.fixedDouble();
        } else if (kind.element == boolean.class) {
            return in.varint() != 0;
        } else if (kind.element == String.class) {
            return in.string();
        }
        return in.bytes();
    }

    private static Object array(Kind kind, List<Object> data) {
        Object array = Array.newInstance(kind.element, data.size());
        for (int i = 0; i < data.size(); i++) {
            Array.set(array, i, data.get(i));
        }
        return array;
    }

    private static Object scalar(Kind kind, List<Object> data) throws ProtocolException {
        if (data.isEmpty()) {
            // An absent field has its type's default, which is what zero bytes decode to.
            return readElement(new WireReader(new byte[8]), kind);
        }
        return data.get(data.size() - 1);
    }

    private static WireWriter write(String name, Variable variable) {
        WireWriter out = new WireWriter().string(NAME, name);
        if (!variable.kind.isArray) {
            return writeElement(out, variable.value);
        }
        for (int i = 0; i < Array.getLength(variable.value); i++) {
            writeElement(out, Array.get(variable.value, i));
        }
        return out.integer(LENGTH, variable.columns);
    }

    private static WireWriter writeElement(WireWriter out, Object value) {
        if (value instanceof Integer) {
            return out.integer(DATA, (Integer) value);
        } else if (value instanceof Double) {
            return out.fixedDouble(DATA, (Double) value);
        } else if (value instanceof Boolean) {
            return out.integer(DATA, (Boolean) value ? 1 : 0);
        } else if (value instanceof String) {
            return out.string(DATA, (String) value);
        }
        return out.bytes(DATA, (byte[]) value);
    }
}
