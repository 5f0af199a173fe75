# One replication of vanbuuren_continuous in R: Rscript vanbuuren.R DATA.csv
# Prints the CPU seconds of each arm with its analysis and pooling, without start-up.
suppressPackageStartupMessages(library(mice))
data <- read.csv(commandArgs(trailingOnly = TRUE)[1])
targets <- c("y1", "y2", "y3", "y4")
pairs <- Filter(function(pair) pair[1] %in% targets, combn(names(data), 2, simplify = FALSE))

location <- function(y) {
  y <- y[!is.na(y)]
  p <- c(0.25, 0.5, 0.75)
  h <- 1.96 * sqrt(p * (1 - p) / length(y))
  q <- matrix(quantile(y, c(p, p - h, p + h)), 3)
  rbind(c(mean(y), var(y) / length(y)), cbind(q[, 1], ((q[, 3] - q[, 2]) / 3.92)^2))
}

analyse <- function(table) {
  r <- cor(table, use = "pairwise")
  n <- crossprod(!is.na(table))
  z <- lapply(pairs, function(at) c(atanh(r[at[1], at[2]]), 1 / (n[at[1], at[2]] - 3)))
  do.call(rbind, c(lapply(table[targets], location), z))
}

arms <- list(
  available = function() analyse(data),
  mi = function() {
    imputed <- mice(data, m = 10, maxit = 5, method = "norm", printFlag = FALSE)
    fits <- simplify2array(lapply(complete(imputed, "all"), analyse))
    apply(fits, 1, function(one) pool.scalar(one[1, ], one[2, ]))
  }
)

set.seed(1)
for (name in names(arms)) {
  for (warm in 1:2) arms[[name]]()
  cat(name, sum(system.time(for (i in 1:5) arms[[name]]())[c("user.self", "sys.self")]) / 5, "\n")
}
