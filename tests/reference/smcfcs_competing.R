# Makes smcfcs_competing.csv and oracle_smcfcs_competing.json, as smcfcs.R does for one model.
# Two causes of failure have a Cox model each. The statistics are the coefficients of both models,
# and then the means of the incomplete covariates.
suppressPackageStartupMessages({ library(smcfcs); library(survival) })
set.seed(2016)
n <- 400
M <- 50

z <- round(rnorm(n), 2)
x <- round(0.5 * z + rnorm(n), 2)
b <- rbinom(n, 1, plogis(0.7 * x))
times <- cbind(rexp(n, 0.4), rexp(n, exp(0.7 * x - 0.8 * b + 0.4 * x * z)), rexp(n, exp(b - 0.8 * x - 0.5)))
data <- data.frame(z, x, b, time = signif(apply(times, 1, min), 6), cause = max.col(-times, "first") - 1)
for (name in c("x", "b")) data[runif(n) < plogis(z - 0.5), name] <- NA
write.csv(data, "smcfcs_competing.csv", row.names = FALSE, quote = FALSE, na = "")

formulas <- c("Surv(time, cause == 1) ~ z + x + b + z:x", "Surv(time, cause == 2) ~ x + b")
imputed <- smcfcs(data, "compet", formulas, c("", "norm", "logreg", "", ""), m = M)
values <- sapply(imputed$impDatasets, function(table) {
  fits <- lapply(formulas, function(formula) coef(coxph(as.formula(formula), table)))
  c(unlist(fits), colMeans(table[c("x", "b")]))
})
listed <- function(numbers) paste(signif(numbers, 6), collapse = ", ")
writeLines(sprintf(
  '{"version": "%s", "formulas": ["%s"], "m": %d,\n "mean": [%s],\n "sd": [%s]}',
  packageVersion("smcfcs"), paste(formulas, collapse = '", "'), M,
  listed(rowMeans(values)), listed(apply(values, 1, sd))
), "oracle_smcfcs_competing.json")
