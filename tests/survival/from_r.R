# Simulates units.csv and writes R's results for it to from_r.json.
# Usage: Rscript from_r.R [directory] [seed] [rows]
library(survival)
given <- commandArgs(TRUE)
given <- c(given, c(".", "1", "60")[seq_len(3) > length(given)])
set.seed(as.integer(given[2]))
n <- as.integer(given[3])

d <- data.frame(
  load = round(rnorm(n, 50, 10), 1), lot = sample(rep_len(c("a", "b", "c"), n)),
  site = sample(rep_len(c("east", "west"), n)), wear = round(runif(n), 2),
  count = sample(c(1, 1, 2, 3, 25), n, TRUE), share = round(runif(n, 0.3, 4), 2),
  subject = sample(rep_len(seq_len(n %/% 2), n)), event = rbinom(n, 1, 0.75)
)
d$exact <- round(0.01 + 10 * rweibull(n, 1.5) * exp(-(d$load - 50) / 30 - (d$lot == "b") / 3), 4)
d$coarse <- ceiling(d$exact)
d$entry <- floor(d$exact * runif(n)) * rbinom(n, 1, 0.6)
d$entry[d$entry >= d$exact] <- 0
d$cause <- ifelse(d$event == 1, sample(c("crack", "leak", "wear"), n, TRUE), "")
write.csv(d, file.path(given[1], "units.csv"), row.names = FALSE, quote = FALSE)

ages <- c(3, 6.5, 10)
at <- data.frame(load = c(45, 62), lot = c("a", "c"), site = c("west", "east"), wear = c(0.2, 0.9))
# The rows of a case. Counts become repeated rows, which stay in one cluster.
rows_of <- function(case) {
  r <- transform(d, row = seq_len(n), time = d[[case$time]], weight = 1)
  if (case$weight == "share") r$weight <- r$share
  if (case$weight == "count") r <- r[rep(r$row, r$count), ]
  r$cluster <- if (case$errors == "subject") r$subject else r$row
  r$y <- if (case$entry) Surv(r$entry, r$time, r$event) else Surv(r$time, r$event)
  r
}

cox_case <- function(case) {
  r <- rows_of(case)
  model <- function(terms, robust = case$errors != "plain") {
    terms <- c(terms, "strata(site)"[case$strata], "offset(wear)"[case$offset], "cluster(cluster)"[robust])
    coxph(reformulate(terms, "y"), r, weights = weight, ties = case$ties, robust = robust,
          model = TRUE, eps = 1e-13, toler.chol = 1e-14, iter.max = 50)
  }
  fit <- model(c("load", "lot"))
  curves <- lapply(1:2, function(i) summary(survfit(fit, at[i, ]), ages, extend = TRUE))
  # Sums of sines stand for whole columns of residuals. Rows repeated for a count are averaged.
  digest <- function(x, row = r$row) drop((sin(row) / tabulate(row)[row]) %*% x)
  failures <- r$row[r$event == 1][with(r[r$event == 1, ], order(case$strata & site == "west", time))]
  c(case, list(
    params = unname(coef(fit)), covariance = c(vcov(fit)), loglik = fit$loglik[2],
    concordance = unname(fit$concordance["concordance"]),
    survival = sapply(curves, `[[`, "surv"), survival_stderr = sapply(curves, `[[`, "std.err"),
    martingale = digest(resid(fit)), deviance = digest(resid(fit, "deviance")),
    score = digest(resid(fit, "score")), dfbeta = drop(sin(r$row) %*% resid(fit, "dfbeta")),
    schoenfeld = digest(resid(fit, "schoenfeld"), failures),
    scaled_schoenfeld = digest(resid(fit, "scaledsch"), failures),
    zph = sapply(c("km", "identity", "log"), function(g) cox.zph(fit, g)$table[, 1]),
    terms = 2 * (fit$loglik[2] - c(model("lot", FALSE)$loglik[2], model("load", FALSE)$loglik[2]))
  ))
}

other_case <- function(case) {
  r <- rows_of(case)
  tests <- lapply(c(y ~ lot, y ~ lot + strata(site)), survdiff, data = r)
  states <- survfit(Surv(time, factor(cause, c("", "crack", "leak", "wear"))) ~ 1, r)
  curves <- summary(states, ages, extend = TRUE)
  c(case, list(
    statistic = sapply(tests, `[[`, "chisq"), expected = rowSums(tests[[2]]$exp),
    incidence = curves$pstate[, -1], incidence_stderr = curves$std.err[, -1]
  ))
}

cases <- function(...) {
  grid <- expand.grid(..., stringsAsFactors = FALSE)
  lapply(seq_len(nrow(grid)), function(i) as.list(grid[i, ]))
}
every <- cases(
  time = c("exact", "coarse"), ties = c("efron", "breslow"), entry = c(FALSE, TRUE),
  strata = c(FALSE, TRUE), offset = c(FALSE, TRUE), weight = c("", "count", "share"),
  errors = c("plain", "rows", "subject")
)
# Given a directory, it does every combination; for the tests, a spread of them.
chosen <- if (given[1] == ".") every[seq(2, length(every), 13)] else every
others <- cases(time = c("exact", "coarse"), weight = c("", "count"), entry = FALSE, errors = "plain")
lines <- function(results) {
  paste(sapply(results, jsonlite::toJSON, auto_unbox = TRUE, digits = I(10)), collapse = ",\n")
}
writeLines(
  sprintf('{"cox": [\n%s\n], "others": [\n%s\n]}', lines(lapply(chosen, cox_case)), lines(lapply(others, other_case))),
  file.path(given[1], "from_r.json")
)
