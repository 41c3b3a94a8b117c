"""scikit-learn's NMF with its defaults, from a given start: DATA SPECTRA CONCENTRATIONS."""
import sys
import warnings

import numpy
import sklearn
from sklearn.decomposition import NMF
from timing import fastest, lack_of_fit, report

warnings.simplefilter("ignore")
data, spectra, concentrations = (numpy.load(path) for path in sys.argv[1:])
model = NMF(len(spectra), init="custom")
seconds, scores = fastest(lambda: model.fit_transform(data, W=concentrations.copy(), H=spectra.copy()), 5)
fit = lack_of_fit(data, scores @ model.components_)
report(seconds, sklearn.__version__, iterations=model.n_iter_, lackOfFit=fit)
