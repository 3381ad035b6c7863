# What needs no Python. The rest is in the repository's tests/end_to_end/test_r.py.
library(mseopt)

# Calls that are meant for stats reach it, however their arguments are given.
fit <- lm(dist ~ speed, cars)
bowl <- function(x, s, j) (x - s - j)^2
lowest <- stats::optimise(bowl, c(0, 9), s = 1, j = 2)
stopifnot(
  identical(simulate(fit, 2, seed = 1), stats::simulate(fit, 2, seed = 1)),
  identical(simulate(2, object = fit, seed = 1), stats::simulate(fit, 2, seed = 1)),
  identical(simulate(seed = 1, fit), stats::simulate(fit, seed = 1)),
  identical(optimise(bowl, c(0, 9), s = 1, j = 2), lowest),
  identical(optimise(c(0, 9), f = bowl, s = 1, j = 2), lowest)
)
simulate.mine <- function(object, ...) "the user's method"
stopifnot(simulate(structure(list(), class = "mine")) == "the user's method")

refused <- function(call, words) {
  text <- tryCatch(call, mseopt_error = conditionMessage)
  if (!grepl(words, text, fixed = TRUE)) stop(text)
}
options(mseopt.path = file.path(tempdir(), "nowhere"))
refused(simulate("pol", "rfb"), "pip install")
refused(optimise(list(stocks = "pol")), "was not found at")
refused(simulate("pol", "rfb", set = list(multiplier = NA)), "set$multiplier: is NA")
refused(simulate("pol", "rfb", set = list(multiplier = 1, 2)), "set: name all")
refused(simulate("pol", "rfb", set = c(a = 1, a = 2)), "set: a is given twice")
refused(simulate("pol", mean), "rule: cannot be of the class function")
refused(simulate("pol", "rfb", trajectories = "no"), "TRUE or FALSE")
refused(advise(list(catch = data.frame(year = I(list(1, 2:3))))), "the column year")
refused(details(cars), "has details")
