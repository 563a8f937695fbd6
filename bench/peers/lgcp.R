# Parameters fixed at the truth, on 64 x 64 cells. Every 10th draw of the field is kept, at the cells asked for.
side <- input("side")
window <- spatstat.geom::owin(c(0, side), c(0, side))
cells <- input("cells") + 1
draws <- list()
keep <- function(Y) {
  draws[[length(draws) + 1]] <<- Y[cells]
  Y
}
timed(function() lgcpPredictSpatial(
  spatstat.geom::ppp(input("x"), input("y"), window = window),
  lgcppars(sigma = 1, phi = 10, mu = 0),
  cellwidth = side / 64, spatial.intensity = spatstat.geom::as.im(1, window), spatial.offset = exp(-2.5) * side^2,
  inclusion = "centroid", mcmc.control = mcmcpars(24000, 4000, 10, adaptivescheme = andrieuthomsh(1, 0.5, 1)),
  output.control = setoutput(gridmeans = MonteCarloAverage("keep"))
))
answer("draws", do.call(rbind, draws))
