package simeval;

import java.util.logging.Logger;

/** The library's one logger, which by default writes to standard error. */
final class Log {
    static final Logger LOGGER = Logger.getLogger("simeval");

    private Log() {}
}
