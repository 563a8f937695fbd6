# A simulated survey of an infection in 180 villages (see SOURCE.md for the truth).
version: 1
name: village-prevalence
data:
  survey:
    kind: samples
    samples: samples.csv
    window: window.geojson
    covariates: covariates.csv
analyses:
  # How common is the infection between the villages, and where is it surely above the 20% that calls for treatment?
  prevalence:
    model: glsm
    family: binomial
    formula: elevation + river_distance
    thresholds: [0.2]
