"""What every peer script shares."""
import json
import time

import numpy

added_memory = 0


def peak_memory():
    """In bytes; 0 where there is no /proc."""
    try:
        with open("/proc/self/status") as status:
            return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    except OSError:
        return 0


def fastest(work, repeats=1):
    """The shortest time of several calls, and the last result."""
    global added_memory
    before = peak_memory()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    added_memory = max(added_memory, peak_memory() - before)
    return min(times), result


def lack_of_fit(data, model):
    return float(numpy.linalg.norm(data - model) / numpy.linalg.norm(data))


def report(seconds, version, **figures):
    print(json.dumps({"seconds": seconds, "version": version, "memory": added_memory, **figures}))
