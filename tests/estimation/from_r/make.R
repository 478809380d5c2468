# Simulates trial.csv and writes expected.json. Run `Rscript make.R` here; it needs flexsurv.
library(flexsurv)
set.seed(11)
n <- 160
d <- data.frame(ward = rep(1:20, each = 8), x = round(rnorm(n), 2), arm = rep(0:1, n / 2))
shared <- rgamma(20, 2, 2)[d$ward]
life <- round(10 * (rexp(n) / (shared * exp(0.5 * d$x - 0.6 * d$arm)))^(1 / 1.4), 2) + 0.01
end <- round(runif(n, 6, 30), 2)
d <- transform(d, time = pmin(life, end), event = as.integer(life <= end), end = end)
d$sampling <- round(runif(n, 2, 9), 1)
d$expected <- round(runif(n, 0.005, 0.03), 4)
d$mode <- ifelse(d$event == 0, "", ifelse(runif(n) < plogis(d$time / 6 - 1), "wear", "shock"))
write.csv(d, "trial.csv", row.names = FALSE)

tight <- list(reltol = 1e-14, maxit = 5000)
summed <- function(fit, term) list(loglik = fit$loglik, value = fit$res[term, "est"], stderr = fit$res[term, "se"])
by_hand <- function(loglik, start, place, back = identity, slope = function(p) 1) {
  found <- optim(start, loglik, method = "BFGS", control = c(tight, fnscale = -1), hessian = TRUE)
  error <- sqrt(solve(-found$hessian)[place, place]) * slope(found$par[place])
  list(loglik = found$value, value = back(found$par[place]), stderr = error)
}
sandwich <- function(fit) list(value = coef(fit)[["x"]], stderr = sqrt(vcov(fit)["x", "x"]))
cumulative <- function(p) (d$time / exp(p[1]))^exp(p[2])
log_hazard <- function(p) p[2] + log(cumulative(p) / d$time)
frailty <- function(log_mean) function(p) {
  exposure <- tapply(cumulative(p) * exp(p[3] * d$x), d$ward, sum)
  failures <- tapply(d$event, d$ward, sum)
  sum(d$event * (log_hazard(p) + p[3] * d$x)) + sum(mapply(log_mean, failures, exposure, exp(p[4])))
}
z <- exp(seq(-60, 6, 0.01))
over <- function(density) function(k, h, s) log(0.01 * sum(z^(k + 1) * exp(-z * h) * density(z, s)))
seen <- d[d$event == 1, ]
plain <- flexsurvreg(Surv(time, event) ~ x + arm, data = d, dist = "lnorm", control = tight)
area <- function(arm) summary(plain, data.frame(x = 0, arm = arm), type = "rmst", t = 20, ci = FALSE)[[1]]$est
standard <- standsurv(plain, at = list(list(arm = 1)), t = 10, se = TRUE)
modes <- lapply(c("wear", "shock"), function(m) survreg(Surv(time, mode == m) ~ 1, d))
law <- function(f, fit, t, ...) f(t, 1 / fit$scale, exp(coef(fit)), ...)

expected <- list(
  cutoff = by_hand(function(p) {
    sum(dweibull(seen$time, exp(p[2]), exp(p[1] + p[3] * seen$x), log = TRUE) -
          pweibull(seen$end, exp(p[2]), exp(p[1] + p[3] * seen$x), log.p = TRUE))
  }, c(2, 0, 0), 3),
  background = by_hand(function(p) {
    sum(d$event * log(d$expected + exp(log_hazard(p) + p[3] * d$x)) - cumulative(p) * exp(p[3] * d$x))
  }, c(2, 0, 0), 3),
  odds = summed(flexsurvspline(Surv(time, event) ~ x, data = d, scale = "odds", control = tight), "x"),
  offset = by_hand(function(p) {
    sum(d$event * (log_hazard(p) + p[3] * d$x + d$arm) - cumulative(p) * exp(p[3] * d$x + d$arm))
  }, c(2, 0, 0), 3),
  clusters = sandwich(survreg(Surv(time, event) ~ x, d, cluster = ward)),
  sampling = sandwich(survreg(Surv(time, event) ~ x, d, weights = sampling, robust = TRUE)),
  gamma = by_hand(frailty(over(function(z, v) dgamma(z, 1 / v, 1 / v))), c(2.5, 0.3, 0.4, -1), 4, exp, exp),
  lognormal = by_hand(frailty(over(function(z, s) dlnorm(z, 0, s))), c(2.5, 0.3, 0.4, -0.5), 4, exp, exp),
  areas = c(area(0), area(1)),
  standardized = list(value = standard$at1, stderr = standard$at1_se),
  incidence = integrate(function(t) {
    law(dweibull, modes[[1]], t) * law(pweibull, modes[[2]], t, lower.tail = FALSE)
  }, 0, 15, rel.tol = 1e-10)$value
)
jsonlite::write_json(expected, "expected.json", auto_unbox = TRUE, digits = 9, pretty = TRUE)
