# The priors are those of SWISS_MODEL in validate/latent-gev-runs.ts. The proposals were tuned in pilot runs.
sites <- cbind(east = input("x"), north = input("y"))
each <- function(loc, scale = loc, shape = loc) list(loc = loc, scale = scale, shape = shape)
hyper <- list(
  sills = each(c(1, 12), c(1, 1), c(1, 0.04)), ranges = each(c(5, 3)), smooths = each(c(1, 1)),
  betaMeans = each(rep(0, 3), shape = 0), betaIcov = each(diag(c(1e-4, 1, 1)), shape = diag(1))
)
start <- list(
  sills = c(5, 0.5, 0.01), ranges = rep(15, 3), smooths = rep(1, 3), beta = each(c(27, 0, 0), c(9, 0, 0), 0.15)
)
chain <- timed(function() latent(
  matrix(input("maxima"), ncol = nrow(sites)), sites, "powexp", y ~ east + north, y ~ east + north, y ~ 1,
  hyper = hyper, start = start, n = 3000, thin = 5, burn.in = 2000,
  prop = list(gev = c(2.2, 0.14, 0.15), ranges = c(0.6, 0.7, 0.7), smooths = rep(0, 3))
))
at_sites <- function(draws) draws[, tail(seq_len(ncol(draws)), nrow(sites))]
answer("draws", cbind(at_sites(chain$chain.loc), at_sites(chain$chain.scale), at_sites(chain$chain.shape)))
