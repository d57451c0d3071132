package simeval;

/** One value of a solution. */
final class Variable {
    final Kind kind;
    /** A boxed scalar, or an array of the kind's elements. */
    final Object value;
    /** An array's {@code length} field: a vector's size, or a matrix's number of columns. */
    final int columns;

    Variable(Kind kind, Object value, int columns) {
        this.kind = kind;
        this.value = value;
        this.columns = columns;
    }
}
