# Yan & Zhang's method: deSolve's lsoda to t = 10,000, with densities below 1e-6 set to zero.
# Usage: Rscript paper_method.R NETWORKS RESULTS. Both files are streams of doubles.
library(deSolve)

rates <- function(t, n, p) {
  n[n < 1e-6] <- 0
  list(n * (p$r + p$alpha %*% (n / (0.5 + n)) - p$beta %*% n / (0.5 + n) - p$d * n))
}

paths <- commandArgs(trailingOnly = TRUE)
networks <- file(paths[1], "rb")
results <- file(paths[2], "wb")
take <- function(count) readBin(networks, "double", count)
while (length(size <- take(1))) {
  square <- function() matrix(take(size^2), size, byrow = TRUE)
  p <- list(alpha = square(), beta = square(), r = take(size), d = take(size))
  start <- take(size)
  began <- Sys.time()
  run <- lsoda(start, c(0, 9900:10000), rates, p, maxsteps = 2e5)
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  writeBin(c(seconds, unname(run[nrow(run), -1])), results)
}
close(results)
