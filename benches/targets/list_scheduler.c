// A bare list scheduler for a plant with unlimited storage, as the baseline of ours.
// Standard input has the numbers of products, units and stages, each unit's stage, the processing
// times (0 where a unit cannot make a product), and each stage's changeovers. It prints the makespan
// in file order, and then the schedules a second in a random walk of argv[1] swaps.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MAX_PRODUCTS = 32, MAX_UNITS = 32, MAX_STAGES = 8 };
static int products, units, stages, first_unit[MAX_STAGES + 1];
static double times[MAX_PRODUCTS][MAX_UNITS], changeovers[MAX_STAGES][MAX_PRODUCTS][MAX_PRODUCTS];

static double next_number(void) {
    double number;
    if (scanf("%lf", &number) != 1) exit(1);
    return number;
}

static double makespan(const int *sequence) {
    double free_at[MAX_UNITS] = {0}, latest = 0;
    int last[MAX_UNITS];
    for (int unit = 0; unit < units; unit++) last[unit] = -1;
    for (int place = 0; place < products; place++) {
        int product = sequence[place];
        double ready = 0;
        for (int stage = 0; stage < stages; stage++) {
            int chosen = -1;
            double first_end = 1e300;
            for (int unit = first_unit[stage]; unit < first_unit[stage + 1]; unit++) {
                if (times[product][unit] == 0) continue;
                double start = free_at[unit];
                if (last[unit] >= 0) start += changeovers[stage][last[unit]][product];
                double end = (start > ready ? start : ready) + times[product][unit];
                if (end < first_end - 1e-9) first_end = end, chosen = unit;
            }
            if (chosen >= 0) free_at[chosen] = ready = first_end, last[chosen] = product;
        }
        if (ready > latest) latest = ready;
    }
    return latest;
}

int main(int count, char **arguments) {
    products = next_number(), units = next_number(), stages = next_number();
    if (count < 2 || products > MAX_PRODUCTS || units > MAX_UNITS || stages > MAX_STAGES) return 1;
    for (int unit = 0; unit < units; unit++) first_unit[(int)next_number() + 1] = unit + 1;
    for (int i = 0; i < products * units; i++) times[i / units][i % units] = next_number();
    for (int stage = 0; stage < stages; stage++)
        for (int i = 0; i < products * products; i++)
            changeovers[stage][i / products][i % products] = next_number();

    int sequence[MAX_PRODUCTS];
    for (int place = 0; place < products; place++) sequence[place] = place;
    printf("%.2f\n", makespan(sequence));

    long schedules = atol(arguments[1]);
    uint64_t random = 1;
    volatile double sink;
    clock_t start = clock();
    for (long done = 0; done < schedules; done++) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        int a = (random >> 48) * products >> 16, b = (random >> 32 & 0xffff) * products >> 16;
        int moved = sequence[a];
        sequence[a] = sequence[b], sequence[b] = moved;
        sink = makespan(sequence);
    }
    (void)sink;
    printf("%.0f\n", schedules * (double)CLOCKS_PER_SEC / (clock() - start));
}
