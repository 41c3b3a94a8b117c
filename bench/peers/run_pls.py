"""scikit-learn's PLS and PCR: predict X Y NEW OUTPUT, or validate X Y OUTPUT (search | truncate)."""
import sys
import warnings

import numpy
import sklearn
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from timing import fastest, report

COUNTS = range(1, 21)
warnings.simplefilter("ignore")
task, x, y = sys.argv[1], numpy.load(sys.argv[2]), numpy.load(sys.argv[3])


def predict():
    """PLS, autoscaled PLS and PCR x counts x samples x responses."""
    new = numpy.load(sys.argv[4])
    # With several responses, the default tolerance stops the weights at about three digits.
    exact = {"tol": 1e-28, "max_iter": 20000}
    models = [
        lambda count: PLSRegression(count, scale=False, **exact),
        lambda count: PLSRegression(count, scale=True, **exact),
        lambda count: make_pipeline(PCA(count, svd_solver="full"), LinearRegression()),
    ]
    return [[model(count).fit(x, y).predict(new).reshape(len(new), -1) for count in COUNTS] for model in models]


def search():
    """The library's own way: a cross-validation for each count."""
    return [cross_val_predict(PLSRegression(count, scale=False), x, y, cv=KFold(10)) for count in COUNTS]


def truncate():
    """One fit for each fold, whose first components give the smaller models."""
    predicted = numpy.empty((len(COUNTS), *y.shape))
    for training, held in KFold(10).split(x):
        model = PLSRegression(COUNTS[-1], scale=False).fit(x[training], y[training])
        terms = model.transform(x[held]).T[:, :, None] * model.y_loadings_.T[:, None, :]
        predicted[:, held] = terms.cumsum(0) + y[training].mean(0)
    return predicted


if task == "predict":
    seconds, result = fastest(predict)
    numpy.save(sys.argv[5], numpy.ravel(result))
else:
    seconds, result = fastest({"search": search, "truncate": truncate}[sys.argv[5]], 3)
    numpy.save(sys.argv[4], numpy.ravel(result))
report(seconds, sklearn.__version__)
