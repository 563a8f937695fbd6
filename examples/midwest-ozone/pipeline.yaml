# Daily 8-hour ozone at 153 monitors in the US Midwest, summer 1987 (see SOURCE.md).
version: 1
name: midwest-ozone
data:
  ozone:
    kind: stations
    observations: observations.csv
    sites: sites.csv
    unit: ppb
analyses:
  # On a day of that summer, how likely was each place, monitored or not, to exceed 75 ppb?
  exceedance:
    model: skew-t
    thresholds: [75]
