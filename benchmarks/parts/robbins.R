# One replication of Robbins's study in R: Rscript robbins.R M_TIMED M DATA.csv
# Prints the CPU seconds of each arm's imputation and analysis, without start-up, scaled to M.
suppressPackageStartupMessages({ library(mice); library(jomo); library(nnet) })
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[3])
timed <- as.integer(arguments[1])
scale <- as.integer(arguments[2]) / timed
for (name in c("X1", "X4", "X6")) data[[name]] <- factor(data[[name]])
number <- function(x) as.numeric(as.character(x))

chained <- function(data, m, method) {
  imputed <- mice(data, m = m, maxit = 5, method = method, quantify = FALSE, printFlag = FALSE)
  complete(imputed, "all")
}

arms <- list(
  cmi = function(data, m) {
    data$X5 <- factor(data$X5)
    long <- jomo1mix(data["X3"], data[c("X1", "X4", "X5", "X6")], c(4, 2, 4, 2),
                     X = data.frame(Intercept = 1, X2 = data$X2),
                     nburn = 25, nbetween = 25, nimp = m, output = 0)
    lapply(seq_len(m), function(i) long[long$Imputation == i, names(data)])
  },
  logistic = function(data, m) chained(data, m, c("polyreg", "", "pmm", "logreg", "pmm", "logreg")),
  pmm = function(data, m) chained(data, m, c("pmm", "", "pmm", "pmm", "pmm", "pmm"))
)

analyse <- function(table) {
  for (name in c("X4", "X5", "X6")) table[[name]] <- number(table[[name]])
  variables <- model.matrix(~ . - 1, table)
  fits <- list(
    multinom(X1 ~ ., table, trace = FALSE, Hess = TRUE),
    lm(X2 ~ ., table), lm(X3 ~ ., table), lm(X5 ~ ., table),
    glm(X4 ~ ., binomial, table), glm(X6 ~ ., binomial, table)
  )
  list(colMeans(variables), cov(variables), lapply(fits, coef), lapply(fits, vcov))
}

seconds <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
set.seed(1)
for (name in names(arms)) {
  invisible(capture.output(lapply(arms[[name]](data[1:300, ], 2), analyse)))  # Loads and compiles.
  imputing <- seconds(capture.output(tables <- arms[[name]](data, timed)))
  stopifnot(!anyNA(tables, recursive = TRUE))
  cat(name, scale * imputing, scale * seconds(lapply(tables, analyse)), "\n")
}
