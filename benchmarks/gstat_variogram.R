# The variogram of samples.csv in the working folder, by gstat, written to gstat.csv. The arguments are the lag and
# the number of lags. Prints the CPU seconds of the variogram alone.
suppressMessages({library(sp); library(gstat)})
given <- as.numeric(commandArgs(trailingOnly = TRUE))
samples <- read.csv("samples.csv")
coordinates(samples) <- ~x + y + z

spent <- system.time(found <- variogram(grade ~ 1, samples, width = given[1], cutoff = given[1] * given[2]))
write.csv(data.frame(pairs = found$np, gamma = found$gamma), "gstat.csv", row.names = FALSE)
cat(spent[["user.self"]] + spent[["sys.self"]])
