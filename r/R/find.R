# Where the program is. RStudio seldom has the PATH of the user's terminal.

find_mseopt <- function() {
  chosen <- getOption("mseopt.path", Sys.getenv("MSEOPT_PATH"))
  places <- if (nzchar(chosen)) chosen else usual_places()
  program <- if (.Platform$OS.type == "windows") "mseopt.exe" else "mseopt"
  inside <- file.path(c(".", "bin", "Scripts", ".venv/bin", ".venv/Scripts"), program)
  files <- unlist(lapply(places[nzchar(places)], function(x) c(x, file.path(x, inside))))
  found <- files[utils::file_test("-f", files)]
  if (!length(found)) fail(how_to_install(chosen), 1)
  # Only the folder is resolved, since the program may be a link that goes by its name.
  file.path(normalizePath(dirname(found[1]), "/"), basename(found[1]))
}

usual_places <- function() {
  home <- Sys.getenv(if (.Platform$OS.type == "windows") "USERPROFILE" else "HOME")
  environments <- Sys.getenv(c("VIRTUAL_ENV", "CONDA_PREFIX"))
  unname(c(Sys.which("mseopt"), environments, ".venv", file.path(home, ".local")))
}

how_to_install <- function(chosen) {
  c(
    paste0("The program mseopt was not found", if (nzchar(chosen)) paste0(" at ", chosen), "."),
    "It needs Python 3.11 or later. In a terminal, in your copy of mseopt's repository, run:",
    "  python -m venv .venv",
    if (.Platform$OS.type == "windows") "  .venv\\Scripts\\pip install ." else
      "  .venv/bin/pip install .",
    'Then name that copy in R, with options(mseopt.path = "FOLDER"),',
    "or for good with the line MSEOPT_PATH=FOLDER in your .Renviron."
  )
}
