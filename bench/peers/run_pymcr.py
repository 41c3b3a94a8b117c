"""pyMCR with NNLS on both sides and its default of 50 iterations: DATA SPECTRA."""
import logging
import sys

import numpy
import pymcr
from pymcr.mcr import McrAR
from timing import fastest, lack_of_fit, report

logging.disable(logging.CRITICAL)
data, spectra = (numpy.load(path) for path in sys.argv[1:])
model = McrAR(c_regr="NNLS", st_regr="NNLS", c_constraints=[], st_constraints=[])
seconds, _ = fastest(lambda: model.fit(data, ST=spectra))
fit = lack_of_fit(data, model.C_opt_ @ model.ST_opt_)
report(seconds, pymcr.__version__, iterations=model.n_iter, lackOfFit=fit)
