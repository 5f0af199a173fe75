# Prints the CPU seconds of five chains of mice with 2l.pan, or of a fit by lmer, without start-up.
# Arguments: "chains" or "fit", and a CSV file.
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[2])

chains <- function(m, maxit) {
  roles <- mice::make.predictorMatrix(data)
  roles[, "g"] <- -2
  roles["y", "x"] <- roles["x", "y"] <- 4  # A random slope, and the cluster's mean.
  method <- c(g = "", y = "2l.pan", x = "2l.pan", w = "")
  mice::mice(data, m, method, roles, maxit = maxit, printFlag = FALSE, seed = 1)
}
fit <- function() lme4::lmer(y ~ x + w + (1 + x | g), data)

seconds <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
if (arguments[1] == "chains") {
  suppressPackageStartupMessages(library(mice))
  stopifnot(!anyNA(complete(chains(1, 2))))
  cat(seconds(chains(5, 10)), "\n")
} else {
  invisible(replicate(2, fit()))
  cat(seconds(replicate(10, fit())) / 10, "\n")
}
