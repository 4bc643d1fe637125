# Block kriging or cokriging by gstat. Reads job.R, samples.csv and centres.csv in the working folder, and writes gstat.csv.
# Prints the CPU seconds of the kriging alone.
suppressMessages({library(sp); library(gstat)})
source("job.R")
samples <- read.csv("samples.csv")
centres <- read.csv("centres.csv")
coordinates(samples) <- ~x + y + z
coordinates(centres) <- ~x + y + z

count <- length(variables)
nugget <- matrix(nugget, count)
sills <- array(sills, c(count, count, length(ranges)))
model <- function(first, second) {
  nested <- vgm(nugget[first, second], "Nug", 0)
  for (n in seq_along(ranges)) nested <- vgm(sills[first, second, n], "Sph", ranges[n], anis = anisotropy, add.to = nested)
  nested
}
job <- NULL
for (first in seq_len(count)) {
  name <- variables[first]
  job <- gstat(job, name, reformulate("1", name), samples, model = model(first, first), nmax = neighbours, maxdist = radius)
  for (second in seq_len(first - 1)) job <- gstat(job, variables[c(second, first)], model = model(second, first))
}
points <- expand.grid(x = offsets, y = offsets, z = offsets)

spent <- system.time(kriged <- predict(job, centres, block = points, debug.level = 0))
write.csv(kriged@data[seq_len(2 * count)], "gstat.csv", row.names = FALSE)
cat(spent[["user.self"]] + spent[["sys.self"]])
