# An invented copper porphyry. Change anything, then: orecast run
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

domains:                             # a hard boundary, as the report's contact plot supports
  wireframes: {porphyry: porphyry.obj}
  rest: host

blocks:
  origin: [512040, 7455860, 880]     # the outer corner; leave out origin and count to wrap the data
  size: [20, 20, 10]
  count: [36, 44, 35]
  topography: topography.csv         # before mining
density: {by_domain: {porphyry: 2.65, host: 2.75}}     # t/m3

estimates:
  cu:                                # the name of the column in model.parquet
    variable: CU
    method: ordinary_kriging
    top_cut: 1.8                     # % Cu, where the probability plot bends
    variogram:                       # leave out variogram and search to have them chosen
      nugget: 0.008
      structures:                    # angles: azimuth, dip (negative down), rotation
        - {model: spherical, contribution: 0.095, ranges: [360, 185, 155], angles: [25, -10, 0]}
    search:                          # the second pass takes the blocks that the first leaves
      - {radii: [160, 90, 70], angles: [25, -10, 0], min_samples: 7, max_samples: 20, max_per_hole: 6}
      - {radii: [240, 135, 105], angles: [25, -10, 0], min_samples: 4, max_samples: 20, max_per_hole: 6}
    discretisation: [4, 4, 2]
    by_domain:
      host:
        top_cut: 0.25
        variogram:
          nugget: 0.00025
          structures:
            - {model: spherical, contribution: 0.00025, ranges: [90, 70, 40], angles: [25, -10, 0]}
            - {model: spherical, contribution: 0.0008, ranges: [260, 200, 110], angles: [25, -10, 0]}

columns:
  nsr: {formula: "cu * 22.0462 * 4.00 * 0.85", unit: $/t}     # copper at $4.00/lb, 85% of it recovered and paid

pits:
  shell:                             # only what this pit could mine is a resource
    revenue: nsr
    processing_cost: 15              # $/t of ore, which copper of 0.2% pays
    mining_cost: 4                   # $/t of rock
    slope: 45
    revenue_factors: [0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.2]

classification:                      # a drill spacing study finds the spacing that each class needs
  estimate: cu
  annual_tonnes: 6000000             # Measured knows a quarter of this to 15%, and Indicated all of it
  # To tune the classes on the starter pit's blast holes instead:
  # calibrate: {file: blastholes.csv, min_holes: 1}
  # confidence: 0.9
  statement:
    mined: [starter_pit.obj]
    parts:
      Open pit: {within: shell, cutoff: 0.2}

report:
  cutoffs: {cu: [0.2, 0.3, 0.5, 0.7], nsr: [15, 30]}
