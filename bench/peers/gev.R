series <- asplit(matrix(input("maxima"), nrow = 50), 2)
fit <- if (arguments[2] == "evd") function(x) fgev(c(x))$estimate else function(x) gevmle(c(x))
answer("estimates", timed(function() sapply(series, fit), repeats = 3))
