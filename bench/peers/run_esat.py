"""ESAT's NumPy LS-NMF update from random starts, with ESAT's default stopping rule: DATA UNCERTAINTY FACTORS STARTS.

Only the update and Q are timed: the robust Q and the progress bar of its own loop are left out.
"""
import sys

import numpy
from esat.metrics import q_loss
from esat.model.ls_nmf import LSNMF
from timing import fastest, report

MAX_ITERATIONS, WINDOW, LEAST_GAIN = 20000, 100, 0.1
data, uncertainty = (numpy.load(path) for path in sys.argv[1:3])
factors, starts = map(int, sys.argv[3:])
weights = uncertainty**-2


def fit(seed):
    random = numpy.random.default_rng(seed)
    left = numpy.sqrt(data.mean(1, keepdims=True) / factors) * abs(random.normal(size=(len(data), factors)))
    right = numpy.sqrt(data.mean(0) / factors) * abs(random.normal(size=(factors, data.shape[1])))
    history = []
    while len(history) < MAX_ITERATIONS and (len(history) <= WINDOW or history[-WINDOW] - history[-1] >= LEAST_GAIN):
        left, right = LSNMF.update(V=data, We=weights, W=left, H=right)
        history.append(q_loss(V=data, U=uncertainty, W=left, H=right))
    return float(history[-1])


seconds, qs = fastest(lambda: [fit(seed) for seed in range(starts)])
report(seconds, "LS-NMF", q=min(qs))
