# Block kriging by gstat. Reads job.R, samples.csv and centres.csv in the working folder, and writes gstat.csv.
# Prints the CPU seconds of the kriging alone.
suppressMessages({library(sp); library(gstat)})
source("job.R")
samples <- read.csv("samples.csv")
centres <- read.csv("centres.csv")
coordinates(samples) <- ~x + y + z
coordinates(centres) <- ~x + y + z

model <- vgm(nugget, "Nug", 0)
for (n in seq_along(sills)) model <- vgm(sills[n], "Sph", ranges[n], anis = anisotropy, add.to = model)
points <- expand.grid(x = offsets, y = offsets, z = offsets)

spent <- system.time(
  kriged <- krige(grade ~ 1, samples, centres, model, block = points, nmax = neighbours, maxdist = radius, debug.level = 0)
)
write.csv(data.frame(grade = kriged$var1.pred, variance = kriged$var1.var), "gstat.csv", row.names = FALSE)
cat(spent[["user.self"]] + spent[["sys.self"]])
