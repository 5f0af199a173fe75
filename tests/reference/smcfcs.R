# Makes smcfcs_data.csv and oracle_smcfcs.json: run it in this folder, with Debian's r-cran-smcfcs.
# For each analysis model it imputes one data set M times, and keeps the mean and SD over the
# imputations of the coefficients and of each incomplete covariate's mean.
suppressPackageStartupMessages({ library(smcfcs); library(survival) })
set.seed(2015)
n <- 400
M <- 200

z <- round(rnorm(n), 2)
x <- round(0.5 * z + rnorm(n), 2)
b <- rbinom(n, 1, plogis(0.7 * x))
k <- rpois(n, exp(0.2 + 0.3 * x))
o <- findInterval(0.8 * x + rlogis(n), c(-1, 0.8))
g <- apply(cbind(0, 0.8 * x, -0.6 * z), 1, function(eta) sample(0:2, 1, prob = exp(eta)))
failure <- rexp(n, exp(0.6 * x - 0.8 * b + 0.3 * k + 0.5 * x * z))
censoring <- rexp(n, 0.4)
all <- data.frame(
  z, x, b, k, o, g,
  linear = round(x + 0.7 * x^2 + b + 0.5 * k + z + 1.5 * rnorm(n), 2),
  logistic = rbinom(n, 1, plogis(x + x * z + c(-1, 0.5, 1)[o + 1])),
  poisson = rpois(n, exp(0.5 + 0.4 * x - 0.2 * x^2 + c(0, 0.6, -0.6)[g + 1])),
  time = signif(pmin(failure, censoring), 6), event = as.integer(failure < censoring)
)
for (name in c("x", "b", "k", "o", "g")) all[runif(n) < plogis(z - 1), name] <- NA
write.csv(all, "smcfcs_data.csv", row.names = FALSE, quote = FALSE, na = "")
all$o <- factor(all$o, ordered = TRUE)
all$g <- factor(all$g)
options(contrasts = c("contr.treatment", "contr.treatment"))

covariate_models <- c(x = "norm", b = "logreg", k = "poisson", o = "podds", g = "mlogit")
cases <- list(
  linear = list("lm", "linear ~ z + x + b + k + I(x^2)", lm),
  logistic = list("logistic", "logistic ~ z + x + o + z:x", function(f, d) glm(f, binomial, d)),
  poisson = list("poisson", "poisson ~ z + x + g + I(x^2)", function(f, d) glm(f, poisson, d)),
  cox = list("coxph", "Surv(time, event) ~ z + x + b + k + z:x", coxph)
)

entry <- function(model) {
  case <- cases[[model]]
  formula <- as.formula(case[[2]])
  data <- all[all.vars(formula)]
  method <- unname(ifelse(names(data) %in% names(covariate_models), covariate_models[names(data)], ""))
  capture.output(imputed <- smcfcs(data, case[[1]], case[[2]], method, m = M, rjlimit = 5000))
  values <- sapply(imputed$impDatasets, function(table) {
    means <- sapply(table[method != ""], function(column) mean(as.numeric(as.character(column))))
    c(coef(case[[3]](formula, table)), means)
  })
  listed <- function(numbers) paste(signif(numbers, 6), collapse = ", ")
  sprintf('"%s": {"formula": "%s", "m": %d,\n  "mean": [%s],\n  "sd": [%s]}',
          model, case[[2]], M, listed(rowMeans(values)), listed(apply(values, 1, sd)))
}
version <- sprintf('"version": "%s"', packageVersion("smcfcs"))
entries <- paste(c(version, sapply(names(cases), entry)), collapse = ",\n")
writeLines(c("{", entries, "}"), "oracle_smcfcs.json")
