# An invented lens of zinc and lead, with silver assayed in a third of the holes.
# See docs/methods/several-metals.md.
name: lead-zinc
data: {collar: collar.csv, assay: assay.csv, vertical: true}
variables:
  ZN: {unit: "%"}
  PB: {unit: "%"}
  AG: {unit: g/t}
blocks: {origin: [0, 0, 252], size: [10, 10, 4], count: [32, 32, 12]}
density: 3.2

estimates:
  # Silver borrows from lead and zinc, which every sample has.
  co: {variables: [ZN, PB, AG], method: ordinary_cokriging, transform: normal_score}
  # MAF needs each of its variables in a sample, so it leaves silver out.
  maf: {variables: [ZN, PB], method: maf_kriging, transform: normal_score}
  # Each metal by itself, for the report to set beside them.
  zn: {variable: ZN}
  pb: {variable: PB}
  ag: {variable: AG}

equivalents:
  zn_eq:
    of: co_zn
    prices: {co_zn: 2600, co_pb: 2000, co_ag: {price: 28, per: oz}}
    recoveries: {co_zn: 0.88, co_pb: 0.85, co_ag: 0.7}

report:
  cutoffs: {zn_eq: [4, 6, 8, 10]}
