"""pandas reading UTF-16 tables, and nothing else: FILE..."""
import sys

import pandas
from timing import fastest, report

seconds, _ = fastest(lambda: [pandas.read_csv(path, encoding="utf-16") for path in sys.argv[1:]], 3)
report(seconds, pandas.__version__)
