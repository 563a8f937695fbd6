rows <- data.frame(x = input("x"), y = input("y"), count = input("value"))
fit <- timed(function() bam(count ~ s(x, y, k = 100), poisson, rows, discrete = TRUE), repeats = 3)
answer("logMean", predict(fit, data.frame(x = input("east"), y = input("north"))))
