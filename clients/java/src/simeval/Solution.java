package simeval;

import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;

/**
 * The named values of one candidate solution. It is immutable, and arrays are copied in and out.
 *
 * <p>Names are case-sensitive. A getter throws an {@link IllegalArgumentException}, which lists the
 * variables that there are, if the name is missing or has another type.
 */
public final class Solution {
    final Map<String, Variable> variables;

    Solution(Map<String, Variable> variables) {
        this.variables = Collections.unmodifiableMap(variables);
    }

    /** Starts a solution with no variables. */
    public static Builder builder() {
        return new Builder();
    }

    /** Returns the names of all variables. */
    public Set<String> names() {
        return variables.keySet();
    }

    /** Tells whether there is a variable of this name. */
    public boolean has(String name) {
        return variables.containsKey(name);
    }

    /** Returns an integer. */
    public int getInt(String name) {
        return (Integer) get(name, Kind.INTEGER);
    }

    /** Returns a real number, or an integer as one. */
    public double getDouble(String name) {
        return is(name, Kind.INTEGER) ? getInt(name) : (Double) get(name, Kind.DOUBLE);
    }

    /** Returns a boolean. */
    public boolean getBoolean(String name) {
        return (Boolean) get(name, Kind.BOOLEAN);
    }

    /** Returns a text, such as the option of a choice. */
    public String getString(String name) {
        return (String) get(name, Kind.STRING);
    }

    /** Returns a raw variable. */
    public byte[] getBytes(String name) {
        return ((byte[]) get(name, Kind.BYTES)).clone();
    }

    /** Returns an array of integers, or a permutation counted from 0. */
    public int[] getInts(String name) {
        return ((int[]) get(name, Kind.INTEGERS)).clone();
    }

    /** Returns an array of real numbers, or an array of integers as one. */
    public double[] getDoubles(String name) {
        if (is(name, Kind.INTEGERS)) {
            return Arrays.stream(getInts(name)).asDoubleStream().toArray();
        }
        return ((double[]) get(name, Kind.DOUBLES)).clone();
    }

    /** Returns an array of booleans. */
    public boolean[] getBooleans(String name) {
        return ((boolean[]) get(name, Kind.BOOLEANS)).clone();
    }

    /** Returns an array of texts. */
    public String[] getStrings(String name) {
        return ((String[]) get(name, Kind.STRINGS)).clone();
    }

    /** Returns the width of a matrix, whose array holds it row by row. A vector is one row. */
    public int getColumns(String name) {
        if (!has(name) || !variables.get(name).kind.isArray) {
            throw missing(name, "array");
        }
        return variables.get(name).columns;
    }

    /** Returns the names and values, for a log. */
    @Override
    public String toString() {
        StringJoiner text = new StringJoiner(", ", "{", "}");
        variables.forEach((name, variable) -> {
            // Only deepToString prints an array of any type, and it needs an array around it.
            String wrapped = Arrays.deepToString(new Object[] {variable.value});
            text.add(name + "=" + wrapped.substring(1, wrapped.length() - 1));
        });
        return text.toString();
    }

    private boolean is(String name, Kind kind) {
        return has(name) && variables.get(name).kind == kind;
    }

    private Object get(String name, Kind kind) {
        if (!is(name, kind)) {
            throw missing(name, kind.toString());
        }
        return variables.get(name).value;
    }

    private IllegalArgumentException missing(String name, String type) {
        StringJoiner present = new StringJoiner(", ").setEmptyValue("no variables");
        variables.forEach((other, variable) -> present.add(variable.kind + " " + other));
        return new IllegalArgumentException(
                "the solution has no " + type + " named \"" + name + "\"; it has " + present);
    }

    /** Collects the values of a solution. Setting a name again replaces its value. */
    public static final class Builder {
        private final Map<String, Variable> variables = new LinkedHashMap<>();

        private Builder() {}

        /** Sets an integer. */
        public Builder set(String name, int value) {
            return put(name, Kind.INTEGER, value, 0);
        }

        /** Sets a real number. */
        public Builder set(String name, double value) {
            return put(name, Kind.DOUBLE, value, 0);
        }

        /** Sets a boolean. */
        public Builder set(String name, boolean value) {
            return put(name, Kind.BOOLEAN, value, 0);
        }

        /** Sets a text, such as the option of a choice. */
        public Builder set(String name, String value) {
            return put(name, Kind.STRING, text(name, value), 0);
        }

        /** Sets a raw variable. */
        public Builder set(String name, byte[] value) {
            return put(name, Kind.BYTES, value.clone(), 0);
        }

        /** Sets an array of integers, or a permutation counted from 0. */
        public Builder set(String name, int[] values) {
            return put(name, Kind.INTEGERS, values.clone(), values.length);
        }

        /** Sets an array of real numbers. */
        public Builder set(String name, double[] values) {
            return put(name, Kind.DOUBLES, values.clone(), values.length);
        }

        /** Sets an array of booleans. */
        public Builder set(String name, boolean[] values) {
            return put(name, Kind.BOOLEANS, values.clone(), values.length);
        }

        /** Sets an array of texts. */
        public Builder set(String name, String[] values) {
            String[] copy = Arrays.stream(values).map(v -> text(name, v)).toArray(String[]::new);
            return put(name, Kind.STRINGS, copy, values.length);
        }

        /** Returns the solution. The builder can go on to make others. */
        public Solution build() {
            return new Solution(new LinkedHashMap<>(variables));
        }

        private static String text(String name, String value) {
            return Objects.requireNonNull(value, () -> "a text of \"" + name + "\" is null");
        }

        private Builder put(String name, Kind kind, Object value, int columns) {
            Objects.requireNonNull(name, "a variable's name is null");
            variables.put(name, new Variable(kind, value, columns));
            return this;
        }
    }
}
