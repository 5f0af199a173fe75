# Some arms of one replication of cai_quadratic in R: Rscript cai.R ARM... DATA.csv
# Prints the CPU seconds of each arm's imputation and analysis, without start-up.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(tail(arguments, 1))[c("Y", "X", "XX")]

by_mice <- function(data, m, ...) {
  mice::complete(mice::mice(data, m = m, printFlag = FALSE, ...), "all")
}
squared <- function(tables) lapply(tables, function(table) transform(table, XX = X^2))

# As on our side, a method whose predictors are complete gets one sweep.
arms <- list(
  tti = function(data, m) by_mice(data, m, method = "norm", maxit = 5),
  itt = function(data, m) squared(by_mice(data[c("Y", "X")], m, method = "norm", maxit = 1)),
  pc = function(data, m) {
    squared(by_mice(data[c("Y", "X")], m, method = "quadratic", quad.outcome = "Y", maxit = 1))
  },
  mpmm = function(data, m) {
    by_mice(data, m, blocks = list(c("X", "XX")), method = "mpmm", maxit = 1)
  },
  smcfcs = function(data, m) {
    smcfcs::smcfcs(data, "lm", "Y ~ X + XX", c("", "norm", "X^2"), m = m)$impDatasets
  }
)
analyse <- function(tables) lapply(tables, function(table) summary(lm(Y ~ X + XX, table)))

seconds <- function(work) sum(system.time(suppressWarnings(work))[c("user.self", "sys.self")])
set.seed(1)
for (name in head(arguments, -1)) {
  if (name != "smcfcs") suppressPackageStartupMessages(library(mice))
  seconds(capture.output(analyse(arms[[name]](data[1:300, ], 1))))  # Loads and compiles.
  imputing <- seconds(capture.output(tables <- arms[[name]](data, 5)))
  stopifnot(!anyNA(tables, recursive = TRUE))
  cat(name, imputing, seconds(analyse(tables)), "\n")
}
