# Sequential simulation by gstat. Reads job.R, samples.csv and centres.csv in the working folder, and writes gstat.bin.
# Prints the CPU seconds of the simulation alone.
suppressMessages({library(sp); library(gstat)})
source("job.R")
samples <- read.csv("samples.csv")
centres <- read.csv("centres.csv")
coordinates(samples) <- ~x + y + z
coordinates(centres) <- ~x + y + z

model <- vgm(nugget, "Nug", 0)
for (n in seq_along(sills)) model <- vgm(sills[n], "Sph", ranges[n], anis = anisotropy, add.to = model)
set.seed(1)
spent <- system.time(
  fields <- krige(grade ~ 1, samples, centres, model, beta = 0, nmax = neighbours, nsim = realisations, debug.level = 0)
)
writeBin(unlist(fields@data, use.names = FALSE), "gstat.bin")
cat(spent[["user.self"]] + spent[["sys.self"]])
