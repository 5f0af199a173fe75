# One replication of austin_nominal_logistic in R, at one sweep: Rscript austin.R DATA.csv
# Prints the CPU seconds of each arm's imputation and analysis, without start-up.
suppressPackageStartupMessages(library(mice))
data <- read.csv(commandArgs(trailingOnly = TRUE)[1])
data$Z <- factor(data$Z)

impute <- function(method, m) mice(data, m = m, maxit = 1, method = method, printFlag = FALSE)
analyse <- function(imputed) {
  summary(pool(lapply(complete(imputed, "all"), function(table) glm(Y ~ ., binomial, table))))
}

seconds <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
set.seed(1)
arms <- c(pmm = "pmm", polyreg_mice = "polyreg")
for (name in names(arms)) {
  invisible(analyse(impute(arms[[name]], 2)))  # Loads and compiles.
  imputing <- seconds(imputed <- impute(arms[[name]], 30))
  cat(name, imputing, seconds(analyse(imputed)), "\n")
}
