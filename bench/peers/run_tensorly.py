"""TensorLy: `parafac CUBE COMPONENTS` with line search, or `parafac2 CUBE COMPONENTS` from its luckiest start."""
import sys

import numpy
import tensorly
from tensorly.decomposition import parafac, parafac2
from tensorly.parafac2_tensor import parafac2_to_tensor
from timing import fastest, lack_of_fit, report

# A PARAFAC2 start that needs more is not the luckiest, and could run for minutes.
MOST_ITERATIONS = 300
SAME_FIT = 1.001

method, path, components = sys.argv[1:]
cube, rank = numpy.load(path), int(components)


def timed(fit, to_tensor):
    seconds, (model, errors) = fastest(fit)
    return {"seconds": seconds, "iterations": len(errors), "lackOfFit": lack_of_fit(cube, to_tensor(model))}


if method == "parafac":
    best = timed(
        lambda: parafac(cube, rank, n_iter_max=5000, linesearch=True, random_state=0, return_errors=True),
        tensorly.cp_to_tensor,
    )
else:
    starts = [
        timed(
            lambda: parafac2(cube, rank, n_iter_max=MOST_ITERATIONS, random_state=seed, return_errors=True),
            parafac2_to_tensor,
        )
        for seed in range(3)
    ]
    least = min(start["lackOfFit"] for start in starts)
    best = min((start for start in starts if start["lackOfFit"] <= SAME_FIT * least), key=lambda start: start["seconds"])
report(version=tensorly.__version__, **best)
