package simeval;

/** The nine kinds of variables, each with its field in a SolutionMessage. */
enum Kind {
    INTEGER(2, int.class, false),
    INTEGERS(3, int.class, true),
    DOUBLE(4, double.class, false),
    DOUBLES(5, double.class, true),
    BOOLEAN(6, boolean.class, false),
    BOOLEANS(7, boolean.class, true),
    STRING(8, String.class, false),
    STRINGS(9, String.class, true),
    BYTES(10, byte[].class, false);

    final int field;
    final Class<?> element;
    final boolean isArray;

    Kind(int field, Class<?> element, boolean isArray) {
        this.field = field;
        this.element = element;
        this.isArray = isArray;
    }

    /** Returns null for a field that holds no variables. */
    static Kind ofField(int field) {
        for (Kind kind : values()) {
            if (kind.field == field) {
                return kind;
            }
        }
        return null;
    }

    /** Returns the Java type that a user reads this kind as. */
    @Override
    public String toString() {
        return element.getSimpleName() + (isArray ? "[]" : "");
    }
}
