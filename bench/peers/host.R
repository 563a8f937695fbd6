# Runs the script named first with the package named second. See bench/peer.ts.
arguments <- commandArgs(trailingOnly = TRUE)
if (!suppressWarnings(require(arguments[2], character.only = TRUE, quietly = TRUE))) quit(status = 77)
options <- arguments[-(1:2)]

input <- function(name) {
  path <- paste0(name, ".in")
  readBin(path, "double", file.size(path) / 8)
}

answer <- function(name, values) writeBin(as.double(values), paste0(name, ".out"))

# The value of `work()`. Its median CPU time is the answer "seconds".
timed <- function(work, repeats = 1) {
  seconds <- numeric(repeats)
  for (k in seq_len(repeats)) seconds[k] <- sum(system.time(value <- work())[1:2])
  answer("seconds", median(seconds))
  value
}

set.seed(1)
source(arguments[1])
