"""One formula by the Bayesian Machine Scientist at its default settings: POINTS.npy. Runs under autora's Python."""

import json
import sys
import time

import numpy as np
from autora.theorist.bms import BMSRegressor

k, mean = np.load(sys.argv[1])
started = time.perf_counter()
found = BMSRegressor().fit(k[:, None], mean, seed=0)
seconds = time.perf_counter() - started
print(json.dumps({"seconds": seconds, "fitted": found.predict(k[:, None]).ravel().tolist()}))
