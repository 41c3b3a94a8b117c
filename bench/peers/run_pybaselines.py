"""pybaselines on every column of a matrix: DATA METHOD LAMBDA OUTPUT."""
import sys

import numpy
import pybaselines
from timing import fastest, report

path, method, stiffness, output = sys.argv[1:]
traces = numpy.ascontiguousarray(numpy.load(path).T)
# One fitter for all the traces, so that it sets its system up once.
fit = getattr(pybaselines.Baseline(numpy.arange(traces.shape[1])), method)
seconds, curves = fastest(lambda: [fit(trace, lam=float(stiffness))[0] for trace in traces], 2)
numpy.save(output, numpy.ascontiguousarray(numpy.array(curves).T))
report(seconds, pybaselines.__version__)
