# What mseopt/cli/call.py leaves in the folder, as R's values.

read_answer <- function(folder) {
  answer <- jsonlite::read_json(file.path(folder, "answer.json"), simplifyVector = TRUE)
  tables <- lapply(answer$tables, read_table, folder)
  if (!length(tables)) return(answer$details)
  found <- c(answer$details, tables[-1])
  structure(tables[[1]], details = if (length(found)) found)
}

# Each column is a run of doubles, which keeps every digit. Text is numbered by its `levels`.
read_table <- function(about, folder) {
  connection <- file(file.path(folder, about$file), "rb")
  on.exit(close(connection))
  columns <- lapply(about$columns, function(column) {
    values <- readBin(connection, "double", about$rows, endian = "little")
    values[is.nan(values)] <- NA
    if (column$type == "character") column$levels[values] else as.vector(values, column$type)
  })
  list2DF(columns, about$rows)
}
