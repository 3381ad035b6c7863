# What users call. The arguments are those of mseopt's Python functions.

simulate_stock <- function(stock, rule = NULL, set = NULL, model = NULL, history = NULL,
                           period = "all", estimator = NULL, tuned = NULL, trajectories = FALSE) {
  if (!isTRUE(trajectories) && !isFALSE(trajectories)) {
    refuse("trajectories: must be TRUE or FALSE.")
  }
  call_mseopt("simulate", list(
    stock = stock, rule = rule, set = set, model = model, history = history, period = period,
    estimator = estimator, tuned = tuned, trajectories = trajectories
  ))
}

optimise_job <- function(job, store = NULL, threads = NULL, search = NULL) {
  call_mseopt("optimise", list(
    job = job, store = store, threads = threads, search = with_commas(search)
  ))
}

compare <- function(study, threads = NULL) {
  call_mseopt("compare", list(study = study, threads = threads))
}

advise <- function(request, page = NULL) {
  call_mseopt("advise", list(request = request, page = page))
}

assess <- function(data, method = NULL, config = NULL, set = NULL, page = NULL) {
  call_mseopt("assess", list(data = data, method = method, config = config, set = set, page = page))
}

store_table <- function(store, what = "optima", search = NULL) {
  call_mseopt("table", list(store = store, what = what, search = with_commas(search)))
}

store_summary <- function(store, search = NULL) {
  call_mseopt("summary", list(store = store, search = with_commas(search)))
}

details <- function(result) {
  found <- attr(result, "details", exact = TRUE)
  if (is.null(found)) {
    refuse("Only a whole result of simulate(), advise() or assess() has details.")
  }
  found
}

with_commas <- function(search) if (!is.null(search)) paste(search, collapse = ",")
