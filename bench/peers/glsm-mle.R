rows <- data.frame(count = input("value"), exposure = input("exposure"), all = factor(1))
rows$place <- numFactor(input("x") / 1000, input("y") / 1000)
model <- count ~ offset(log(exposure)) + exp(place + 0 | all)
answer("logLikelihood", logLik(timed(function() glmmTMB(model, rows, poisson), repeats = 3)))
