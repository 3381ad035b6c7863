# Runs `mseopt call`, and turns what it says into R's messages, warnings and errors.

SECONDS_TO_STOP <- 60
POLL_MILLISECONDS <- 200

call_mseopt <- function(name, arguments) {
  folder <- tempfile("mseopt")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  request <- json_of(arguments, "", folder)
  writeLines(enc2utf8(request), file.path(folder, "request.json"), useBytes = TRUE)
  process <- start_mseopt(c("call", name, folder))
  on.exit(stop_gently(process, folder), add = TRUE, after = FALSE)
  failure <- follow(process)
  status <- process$get_exit_status()
  if (!identical(status, 0L)) fail(failure, status)
  read_answer(folder)
}

start_mseopt <- function(words) {
  # processx draws a random name, which must not move the user's random numbers on.
  seed <- globalenv()$.Random.seed
  on.exit(if (!is.null(seed)) assign(".Random.seed", seed, envir = globalenv()))
  processx::process$new(
    find_mseopt(), words,
    stdout = "|", stderr = "2>&1", encoding = "UTF-8", windows_hide_window = TRUE
  )
}

# Until the program ends. Returns what it said that could explain a failure.
follow <- function(process) {
  # R would hold a warning back until the call ends, which may be hours away.
  before <- options(warn = if (getOption("warn") == 0) 1 else getOption("warn"))
  on.exit(options(before))
  said <- character()
  while (process$is_incomplete_output()) {
    process$poll_io(POLL_MILLISECONDS)
    for (line in process$read_output_lines()) {
      event <- event_of(line)
      switch(event$mseopt,
        warning = warning(condition(event$text, c("mseopt_warning", "warning"))),
        error = said <- event$text,
        message(event$text)
      )
      if (event$mseopt == "output") said <- utils::tail(c(said, event$text), 5)
    }
  }
  process$wait()
  said
}

event_of <- function(line) {
  if (startsWith(line, '{"mseopt":')) return(jsonlite::parse_json(line))
  list(mseopt = "output", text = line)
}

# After an interrupt, mseopt saves its work. A second interrupt ends it at once.
stop_gently <- function(process, folder) {
  on.exit(process$kill())
  if (!process$is_alive()) return()
  file.create(file.path(folder, "stop")) # a signal would not reach it on Windows
  message("Stopping mseopt. If it has a store, the same call resumes the run.")
  deadline <- Sys.time() + SECONDS_TO_STOP
  while (process$is_incomplete_output() && Sys.time() < deadline) {
    process$poll_io(POLL_MILLISECONDS)
    process$read_output()
  }
}

fail <- function(said, status) {
  text <- paste(said, collapse = "\n")
  if (grepl("invalid choice: 'call'", text, fixed = TRUE)) {
    text <- paste(find_mseopt(), "is older than this R package. Install both from one copy.")
  }
  if (!nzchar(text)) text <- paste0("mseopt ended without a word, with the status ", status, ".")
  kind <- switch(as.character(status), "2" = "mseopt_input_error", "75" = "mseopt_stopped")
  stop(condition(text, c(kind, "mseopt_error", "error")))
}

refuse <- function(...) fail(paste0(...), 2)

condition <- function(text, classes) {
  structure(list(message = text, call = NULL), class = c(classes, "condition"))
}
