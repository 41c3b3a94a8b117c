"""Describes the Python and the BLAS that the peers run on."""
import json
import platform

import numpy

try:
    from threadpoolctl import threadpool_info

    kernels = {pool.get("architecture", "unknown") for pool in threadpool_info() if pool["user_api"] == "blas"}
except ImportError:
    kernels = set()
kernel = ", ".join(sorted(kernels)) or "unknown"
print(json.dumps({"text": f"Python {platform.python_version()}, NumPy {numpy.__version__}; BLAS kernel {kernel}"}))
