sites <- cbind(east = input("x"), north = input("y"))
maxima <- matrix(input("maxima"), ncol = nrow(sites))
fit <- if (options[2] == "joint") {
  # Only the families built on a correlation function have a nugget to hold at zero.
  model <- list(maxima, sites, options[1], loc ~ east + north, scale ~ east + north, shape ~ 1)
  timed(function() do.call(fitmaxstab, c(model, if (endsWith(options[1], "powexp")) list(nugget = 0))))
} else {
  timed(function() fitmaxstab(maxima, sites, options[1]))
}
answer("logLikelihood", logLik(fit))
