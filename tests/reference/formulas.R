# Writes formulas_data.csv and oracle_formulas.json. Run it in this folder.
library(splines)
library(survival)
library(sandwich)

set.seed(1)
n <- 150
d <- data.frame(
  x = round(rnorm(n), 3), z = round(runif(n, 20, 80), 1), g = sample(c("a", "b", "c"), n, TRUE),
  id = sample(12, n, TRUE), w = round(runif(n, 0.5, 3), 2), k = sample(0:3, n, TRUE)
)
eta <- 0.6 * d$x + sin(d$z / 10) + rnorm(12, sd = 0.5)[d$id]
d$y <- round(eta + rnorm(n), 3)
d$b <- rbinom(n, 1, plogis(eta))
d$count <- rpois(n, exp(eta / 2))
d$o <- cut(eta + rlogis(n), c(-Inf, -1, 0.5, 1.5, Inf), FALSE)
d$start <- sample(0:6, n, TRUE)
d$stop <- d$start + ceiling(rexp(n, exp(eta) / 6))
d$event <- rbinom(n, 1, 0.7)
write.csv(d, "formulas_data.csv", row.names = FALSE)

exact <- glm.control(1e-13)
case <- function(formula, model = "linear", weights = NULL, cluster = NULL, robust = NULL) {
  f <- as.formula(formula)
  d$W <- if (is.null(weights)) 1 else d[[weights]]
  d <- d[d$W > 0, ]
  d$G <- if (is.null(cluster)) seq_len(nrow(d)) else d[[cluster]]
  sandwiched <- !is.null(cluster) || isTRUE(robust)
  fit <- switch(model,
    linear = lm(f, d, weights = W),
    logistic = suppressWarnings(glm(f, binomial, d, weights = W, control = exact)),
    poisson = glm(f, poisson, d, weights = W, control = exact),
    ordinal = MASS::polr(update(f, factor(.) ~ .), d, Hess = TRUE, control = list(reltol = 1e-14)),
    cox = if (sandwiched) coxph(f, d, weights = W, cluster = G) else coxph(f, d, weights = W)
  )
  v <- if (sandwiched && model != "cox") vcovCL(fit, d$G) else vcov(fit)
  list(
    formula = formula, model = model,
    options = Filter(Negate(is.null), list(weights = weights, cluster = cluster, robust = robust)),
    coef = I(unname(c(coef(fit), fit$zeta))), se = I(unname(sqrt(diag(v))))
  )
}
cases <- list(
  case("y ~ ns(z, 4) + x"),
  case("y ~ ns(z) + ns(x, df = 2)"),
  case("y ~ g * ns(log(z), df = 3)"),
  case("y ~ ns(z, knots = c(40, 55), Boundary.knots = c(30, 70))"),
  case("y ~ bs(z, df = 6)"),
  case("y ~ bs(z, knots = 50, degree = 1) + bs(x)"),
  case("y ~ poly(z, 3) + poly(x, 2, raw = TRUE)"),
  case("scale(y) ~ scale(z) * scale(x, scale = FALSE)"),
  case("b ~ ns(z, 3) + x", "logistic"),
  case("y ~ x + g", weights = "w"),
  case("y ~ x + g", weights = "k"),
  case("y ~ x + g", robust = TRUE),
  case("y ~ x + g", weights = "w", cluster = "id"),
  case("b ~ x + g", "logistic", weights = "k"),
  case("b ~ x + g", "logistic", weights = "w", robust = TRUE),
  case("count ~ x + offset(log(w))", "poisson", weights = "k", cluster = "id"),
  case("o ~ x + g", "ordinal", cluster = "id"),
  case("Surv(stop, event) ~ x + strata(g)", "cox"),
  case("Surv(stop, event) ~ x + ns(z, 2) + strata(g, b)", "cox"),
  case("Surv(start, stop, event) ~ x + g", "cox"),
  case("Surv(stop, event) ~ x + g", "cox", weights = "k"),
  case("Surv(stop, event) ~ x + g", "cox", weights = "w"),
  case("Surv(stop, event) ~ x + g", "cox", robust = TRUE),
  case("Surv(start, stop, event) ~ x + z + strata(g)", "cox", weights = "w", cluster = "id")
)
lines <- vapply(cases, jsonlite::toJSON, "", auto_unbox = TRUE, digits = I(9))
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "oracle_formulas.json")
