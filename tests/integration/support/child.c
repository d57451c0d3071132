/* A simulator that misbehaves on request. Its objective is twice x, plus seed % 1000.
 *
 *   child process DIR            speaks HeuristicLab's protocol, with a decoder of its own
 *   child command DIR X [SEED]   prints its result
 *
 * It appends "pid x" to DIR/calls for each simulation, unless DIR is "-". child.rs names the cases. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HANGS = -1, FAILS_ONCE = -2, TWICE = -3, LATE = -4, IS_NAN = -5, IS_INFINITE = -6, TWO_VALUES = -7,
       EXITS = -8, ABORTS = -9, BANNER = -10, LOGS = -11, HAS_CHILDREN = -12, LAST = -13, UNFLUSHED = -14,
       GARBAGE = -15, HELD = 1000, SLEEPS = 100000, PLAIN = 1000000 };

static const char *folder;
static int is_process, echoes = 1, is_modern;

static const char *in_folder(const char *name) {
    static char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static void note(const char *name, long x) {
    FILE *file = strcmp(folder, "-") ? fopen(in_folder(name), "a") : NULL;
    if (file) {
        fprintf(file, "%d %ld\n", getpid(), x);
        fclose(file);
    }
}

/* Gives up in the end, so that a failing test leaves nothing behind. */
static void hang(void) {
    signal(SIGTERM, SIG_IGN);
    sleep(120);
    _exit(1);
}

/* A plain child, and a daemon that leaves its parent, its group and its session. */
static void start_children(void) {
    for (int is_daemon = 0; is_daemon < 2; is_daemon++) {
        int ready[2];
        char byte;
        if (pipe(ready)) abort();
        if (fork() == 0) {
            if (is_daemon && (setsid() < 0 || fork() > 0)) _exit(0);
            signal(SIGTERM, SIG_IGN);
            note("descendants", is_daemon);
            close(ready[1]);
            hang();
        }
        close(ready[1]);
        if (read(ready[0], &byte, 1)) abort();
    }
}

static unsigned char *put_varint(unsigned char *out, unsigned long value) {
    for (; value >= 0x80; value >>= 7) *out++ = value | 0x80;
    *out++ = value;
    return out;
}

static void answer(unsigned long id, double value, int count) {
    if (!is_process) {
        for (int i = 0; i < count; i++) printf("%.17g ", value);
        puts("");
        return;
    }
    unsigned char frame[64] = {0, 0x08}, *end = put_varint(frame + 2, echoes ? id : 0);
    if (count > 1 || is_modern) {
        const unsigned char head[] = {0x10, count, count > 1 ? 0xca : 0xc2, 0x3e, 9 * count};
        end = (unsigned char *)memcpy(end, head, sizeof head) + sizeof head;
    }
    for (int i = 0; i < count; i++) {
        *end++ = count > 1 || is_modern ? 0x09 : 0x11;
        end = (unsigned char *)memcpy(end, &value, 8) + 8;
    }
    frame[0] = end - frame - 1;
    fwrite(frame, 1, end - frame, stdout);
}

static void simulate(unsigned long id, long x, long seed) {
    double value = 2.0 * x + seed % 1000;
    if (x == HANGS || x == HAS_CHILDREN) start_children();
    if (x == HANGS) signal(SIGTERM, SIG_IGN);
    if (x >= HELD && x < SLEEPS) {
        FILE *file = fopen("out.txt", "w+");
        fprintf(file, "%.17g\n", value);
        fflush(file);
        note("calls", x);
        for (int tries = 0; access(in_folder("release"), F_OK) && tries < 12000; tries++) usleep(10000);
        rewind(file);
        if (fscanf(file, "%lf", &value) != 1) abort();
        fclose(file);
    } else {
        note("calls", x);
    }
    if (x >= SLEEPS && x < PLAIN) usleep(1000 * (getenv("NAP_MS") ? atoi(getenv("NAP_MS")) : 50));
    switch (x) {
    case HANGS: hang(); break;
    case FAILS_ONCE:
        if (access(in_folder("failed"), F_OK) == 0) break;
        note("failed", x);
        /* fall through */
    case EXITS: fputs("starting\nthe conveyor jammed\n", stderr); exit(3);
    case ABORTS: fputs("assertion failed\n", stderr); raise(SIGKILL); break;
    case TWICE: answer(id, value, 1); fflush(stdout); usleep(echoes ? 100000 : 0); break;
    case LATE: signal(SIGTERM, SIG_IGN); usleep(2100000); break;
    case IS_NAN: value = NAN; break;
    case IS_INFINITE: value = -INFINITY; break;
    case BANNER: printf("Simulator 4.2 \xc2\xa9 licensed to lab 7\n\n"); break;
    case LOGS:
        for (int line = 0; line < 400000; line++) {
            printf("step %094d\n", line);
            fprintf(stderr, "warning %091d\n", line);
        }
        break;
    case GARBAGE: fwrite("oops\1\2\3", 1, 7, stdout); fflush(stdout); return;
    }
    answer(id, value, x == TWO_VALUES ? 2 : 1);
    if (x != UNFLUSHED) fflush(stdout);
    if (x == LAST) exit(0);
}

static unsigned long take_varint(unsigned char **in) {
    unsigned long value = 0;
    for (int shift = 0;; shift += 7) {
        value |= (unsigned long)(**in & 0x7f) << shift;
        if (*(*in)++ < 0x80) return value;
    }
}

/* Takes `seed` by its name, and x from the first entry of any other integer or array of integers. */
static int serve_one(void) {
    static unsigned char message[1 << 20];
    unsigned long length = 0, id = 0;
    for (int shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
        if ((byte = getchar()) == EOF) return 0;
        length |= (unsigned long)(byte & 0x7f) << shift;
    }
    if (length > sizeof message || fread(message, 1, length, stdin) != length) abort();
    long x = 0, seed = 0;
    for (unsigned char *in = message; in < message + length;) {
        unsigned long field = take_varint(&in) >> 3, size = take_varint(&in);
        if (field == 1) {
            id = size;
            continue;
        }
        unsigned char *data = in + 2 + in[1] + 1;
        if (field <= 3) *(in[1] == 4 && !memcmp(in + 2, "seed", 4) ? &seed : &x) = take_varint(&data);
        in += size;
    }
    simulate(id, x, seed);
    return 1;
}

int main(int count, char **arguments) {
    if (count < 3) return 2;
    folder = arguments[2];
    is_process = !strcmp(arguments[1], "process");
    if (!is_process) {
        simulate(0, atol(arguments[3]), count > 4 ? atol(arguments[4]) : 0);
        return 0;
    }
    echoes = !(count > 3 && !strcmp(arguments[3], "no-echo"));
    is_modern = count > 3 && !strcmp(arguments[3], "modern");
    while (serve_one()) {
    }
    note("farewells", 0);
    return 0;
}
