# 636 cases of invasive meningococcal disease in Germany, 2002-2008 (see SOURCE.md).
version: 1
name: germany-meningococcal
data:
  cases:
    kind: events
    events: events.csv
    window: window.geojson
    population: population.csv
    crs: EPSG:3035
    distance_unit: km
analyses:
  # Where are there more cases than the population explains, and how sure is that?
  risk:
    model: lgcp
    thresholds: [2, 4]
