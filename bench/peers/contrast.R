cases <- ppp(input("x"), input("y"), c(0, 1000), c(0, 500))
fit <- timed(function() kppm(cases ~ 1, "LGCP", rmax = input("distance")), repeats = 3)
answer("estimates", c(sqrt(fit$par[1]), fit$par[2]))
