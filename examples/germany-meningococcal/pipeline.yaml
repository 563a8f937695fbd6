# 636 cases of invasive meningococcal disease in Germany, 2002-2008 (see SOURCE.md).
version: 1
name: germany-meningococcal
data:
  cases:
    kind: events
    events: events.csv
    window: window.geojson
    population: population.csv
    # EPSG:3035, but in km.
    crs: +proj=laea +lat_0=52 +lon_0=10 +x_0=4321000 +y_0=3210000 +ellps=GRS80 +units=km
analyses:
  # Where are there more cases than the population explains, and how sure is that?
  risk:
    model: lgcp
    thresholds: [2, 4]
