"""What every peer script shares."""
import json
import time

import numpy


def fastest(work, repeats=1):
    """The shortest time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def lack_of_fit(data, model):
    return float(numpy.linalg.norm(data - model) / numpy.linalg.norm(data))


def report(seconds, version, **figures):
    print(json.dumps({"seconds": seconds, "version": version, **figures}))
