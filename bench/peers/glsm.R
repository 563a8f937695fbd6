# In km, with proposal scales tuned in pilot runs.
chain <- timed(function() runMCMC(
  input("value"), input("exposure"), cbind(input("x"), input("y")) / 1000,
  run = 12000, scales = c(0.5, 3.5, 0.4, 0.45, 0.15), phi.bound = c(0.01, 0.5), initials = list(1.8, 0.6, 0.15, 1)
))
answer("draws", cbind(c(chain$m.posterior), c(chain$s.posterior), 1000 * c(chain$a.posterior))[-(1:1000), ])
