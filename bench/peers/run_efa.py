"""The leading eigenvalues of parts of a run, by NumPy: DATA METHOD COUNT [WINDOW].

`svd` decomposes the rows up to and from each row afresh, `eigh` their cross product (whose updates are not timed), and
`window` the rows about it. Only some evenly spread rows are done, and their time is scaled to the whole run.
"""
import sys

import numpy
from timing import fastest, report

SAMPLED = 20

path, method, count, *rest = sys.argv[1:]
data = numpy.load(path)
rows = [(2 * step + 1) * len(data) // (2 * SAMPLED) for step in range(SAMPLED)]
if method == "window":
    size = int(rest[0])
    firsts = numpy.clip(numpy.array(rows) - size // 2, 0, len(data) - size)
    parts = [data[first : first + size] for first in firsts]
else:
    parts = [data[: row + 1] for row in rows] + [data[row:] for row in rows]
if method == "eigh":
    products = [part.T @ part if len(part) > data.shape[1] else part @ part.T for part in parts]
    seconds, values = fastest(lambda: [numpy.linalg.eigvalsh(product)[::-1] for product in products], 2)
else:
    seconds, values = fastest(lambda: [numpy.linalg.svd(part, compute_uv=False) ** 2 for part in parts], 2)
leading = [each[: int(count)].tolist() for each in values]
report(seconds * len(data) / SAMPLED, numpy.__version__, rows=rows, values=leading)
