# Block kriging by gstat, with its own fit of the variogram. Reads job.R, samples.csv and centres.csv in the working
# folder, and writes gstat.csv.
suppressMessages({library(sp); library(gstat)})
source("job.R")
samples <- read.csv("samples.csv")
centres <- read.csv("centres.csv")
coordinates(samples) <- ~x + y + z
coordinates(centres) <- ~x + y + z

model <- suppressWarnings(fit.variogram(variogram(grade ~ 1, samples), vgm(NA, c("Sph", "Exp"), NA, NA)))
points <- expand.grid(x = offsets, y = offsets, z = offsets)
kriged <- krige(grade ~ 1, samples, centres, model, nmax = neighbours, block = points, debug.level = 0)
write.csv(kriged@data[1], "gstat.csv", row.names = FALSE)
