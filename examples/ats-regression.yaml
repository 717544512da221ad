format_version: 1
title: Interruptions a year against line lengths and fault rate
description: >
  Fits the eight runs in Table 2 of Hassan, Functional reliability of protective devices (2023), taken as measurements.

experiment:
  factors:
    x1: {low: 20 km, high: 100 km, description: Length of line W1}
    x2: {low: 20 km, high: 100 km, description: Length of line W2}
    x3: {low: 0.04 /km/year, high: 0.12 /km/year, description: Fault rate of the lines}
  measurements: ats-regression.csv
  levels: coded
  responses: [y]
  formula: all_interactions
  predictions:
    unequal lines:
      at: {x1: 80 km, x2: 40 km, x3: 0.1 /km/year}
