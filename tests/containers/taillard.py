"""The default model, from Taillard's published seed, to check answers without simeval."""


def ta051_makespan(sequence):
    state = 1539989115
    finished = [0] * 50
    for _machine in range(20):
        times = []
        for _job in range(50):
            state = state * 16807 % (2**31 - 1)
            times.append(1 + 99 * state // (2**31 - 1))
        free = 0
        for job in sequence:
            free = finished[job] = max(free, finished[job]) + times[job]
    return free
