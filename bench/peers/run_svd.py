"""A decomposition of a matrix: DATA svd, by NumPy; or DATA pca COMPONENTS, by scikit-learn with its default solver."""
import sys

import numpy
from timing import fastest, report

path, method, *rest = sys.argv[1:]
data = numpy.load(path)
if method == "svd":
    seconds, (_, values, _) = fastest(lambda: numpy.linalg.svd(data, full_matrices=False), 2)
    version = numpy.__version__
else:
    import sklearn
    from sklearn.decomposition import PCA

    model = PCA(int(rest[0]), random_state=0)
    seconds, _ = fastest(lambda: model.fit_transform(data), 3)
    values, version = model.singular_values_, sklearn.__version__
report(seconds, version, values=values.tolist())
