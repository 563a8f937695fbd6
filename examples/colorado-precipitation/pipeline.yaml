# Monthly precipitation at 102 stations in and around Colorado, 1895-1997 (see SOURCE.md).
version: 1
name: colorado-rain
data:
  rain:
    kind: stations
    observations: observations.csv
    sites: sites.csv
    unit: cm
analyses:
  # How wet is the wettest month in 10 and in 100 years? A fit at each station, kriged in between.
  levels:
    model: gev
    return_periods: [10, 100]
  # How far do extreme months spread? One fit of the whole network.
  storms:
    model: max-stable
    family: brown-resnick
    margins: per-site # among mountains, a plane in lon and lat misses each station's own climate
    return_periods: [100]
