# An invented copper deposit. Change anything, then: orecast run project.yaml --out results
format: 1
name: demo
length_unit: m

data:
  collar: collar.csv
  survey: survey.csv
  assay: assay.csv

variables:
  CU: {unit: "%", below_detection: half}

composite: {length: 10, min_coverage: 0.5}

blocks:
  origin: [512050, 7455920, 880]     # the outer corner; leave out origin and count to wrap the data
  size: [10, 10, 10]
  count: [70, 76, 32]
density: 2.7                         # t/m3

estimates:
  cu:                                # the name of the column in model.parquet
    variable: CU
    method: ordinary_kriging
    top_cut: 2.0
    variogram:
      nugget: 0.004
      structures:                    # angles: azimuth, dip (negative down), rotation
        - {model: spherical, contribution: 0.016, ranges: [140, 95, 60], angles: [40, -15, 0]}
        - {model: spherical, contribution: 0.05, ranges: [600, 340, 220], angles: [40, -15, 0]}
    search:                          # the second pass takes the blocks that the first leaves
      - {radii: [120, 80, 50], angles: [40, -15, 0], min_samples: 8, max_samples: 24, max_per_hole: 5}
      - {radii: [180, 120, 75], angles: [40, -15, 0], min_samples: 4, max_samples: 24, max_per_hole: 5}
    discretisation: [3, 3, 2]

classification:
  estimate: cu
  calibrate:                         # the limits are tuned on a mined starter pit
    {file: blastholes.csv, min_holes: 2}
  confidence: 0.7                    # the share of each class that must be within its error
  smoothing: true
  statement: {leave_out_mined: true}

report:
  cutoffs: [0.2, 0.3, 0.5, 0.7, 1.0]
