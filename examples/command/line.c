/* A program that knows nothing of simeval: it reads a deck, and writes a report.
 *
 * One machine takes orders at random, and turns them away while its buffer is full. The program
 * follows the chance of each number of orders through time, until nothing changes any more. */
#include <math.h>
#include <stdio.h>

#define MAX_PLACES 100

int main(int count, char **arguments) {
    if (count != 3) {
        fputs("usage: line DECK REPORT\n", stderr);
        return 2;
    }
    double arrivals, rate;
    int places;
    FILE *deck = fopen(arguments[1], "r");
    if (!deck || fscanf(deck, " ARRIVALS %lf RATE %lf PLACES %d", &arrivals, &rate, &places) != 3 ||
        !(arrivals > 0 && rate > 0) || places < 1 || places > MAX_PLACES) {
        fprintf(stderr, "%s: expected ARRIVALS, RATE and up to %d PLACES\n", arguments[1], MAX_PLACES);
        return 1;
    }

    double chance[MAX_PLACES + 1] = {1}, step = 0.5 / (arrivals + rate), change;
    do {
        change = 0;
        for (int orders = 0; orders < places; orders++) {
            double flow = step * (arrivals * chance[orders] - rate * chance[orders + 1]);
            chance[orders] -= flow;
            chance[orders + 1] += flow;
            change += fabs(flow);
        }
    } while (change > 1e-12);

    double output = arrivals * (1 - chance[places]), stock = 0;
    for (int orders = 0; orders <= places; orders++) stock += orders * chance[orders];
    FILE *report = fopen(arguments[2], "w");
    if (!report) {
        perror(arguments[2]);
        return 1;
    }
    fprintf(report, "LINE REPORT\n\nOrders per hour   %10.4f\nOrders in hand    %10.4f\n", output, stock);
    fprintf(report, "Profit per hour   %10.4f EUR\n", 30 * output - 12 * rate - 4 * stock);
    return fclose(report) != 0;
}
