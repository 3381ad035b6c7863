# R's values as the JSON that mseopt/cli/call.py reads.

json_of <- function(x, place, folder) {
  # This comes first: without FLCore, most questions about its objects are errors.
  if (is_saved_whole(x)) return(saved_object(x, folder))
  if (is.null(x)) return("null")
  if (is.data.frame(x) || length(dim(x)) == 2) return(json_table(x, place))
  if (length(dim(x)) > 2 || !(is.atomic(x) || is.list(x))) {
    refuse(place, ": cannot be of the class ", class(x)[1], ".")
  }
  if (is.atomic(x) && anyNA(x)) refuse(place, ": is NA. Give a value, or leave it out.")
  if (is.list(x) && !length(x)) return("{}")
  if (!is.null(names(x))) return(json_mapping(x, place, folder))
  if (is.list(x)) return(json_array(vapply(x, json_of, "", place, folder)))
  values <- json_values(with_home(x))
  if (length(values) == 1) values else json_array(values)
}

json_mapping <- function(x, place, folder) {
  keys <- names(x)
  if (any(keys %in% c("", NA))) refuse(place, ": name all of its elements, or none.")
  if (anyDuplicated(keys)) {
    refuse(place, ": ", keys[anyDuplicated(keys)], " is given twice. Keep one.")
  }
  places <- if (nzchar(place)) paste0(place, "$", keys) else keys
  values <- vapply(seq_along(x), function(at) json_of(x[[at]], places[at], folder), "")
  paste0("{", paste0(json_values(keys), ":", values, collapse = ","), "}")
}

json_table <- function(x, place) {
  labels <- if (!is.data.frame(x) || .row_names_info(x) > 0) rownames(x)
  header <- colnames(x)
  if (is.null(header)) refuse(place, ": its columns need names.")
  columns <- vapply(seq_along(header), function(at) {
    column <- if (is.data.frame(x)) x[[at]] else x[, at]
    if (is.list(column) || length(column) != nrow(x)) {
      refuse(place, ": the column ", header[at], " must have one value in each row.")
    }
    json_array(json_values(column))
  }, "")
  sprintf(
    '{"$table":%s,"header":%s,"labels":%s}',
    json_array(columns), json_array(json_values(header)), json_array(json_values(labels))
  )
}

json_array <- function(values) paste0("[", paste(values, collapse = ","), "]")

json_values <- function(x) {
  values <- if (is.logical(x)) {
    ifelse(x, "true", "false")
  } else if (is.numeric(x)) {
    sub("Inf", "Infinity", sprintf("%.17g", as.double(x))) # 17 digits tell any two doubles apart
  } else {
    json_text(as.character(x))
  }
  replace(values, is.na(x), "null")
}

json_text <- function(x) {
  distinct <- unique(x)
  quoted <- vapply(distinct, function(text) {
    # In the C locale, R does not know that a script's accents are UTF-8.
    if (Encoding(text) == "unknown" && validUTF8(text)) Encoding(text) <- "UTF-8"
    jsonlite::toJSON(enc2utf8(text), auto_unbox = TRUE)
  }, "", USE.NAMES = FALSE)
  quoted[match(x, distinct)]
}

# On Windows, R and Python disagree about where ~ is.
with_home <- function(x) {
  if (is.character(x)) ifelse(grepl("^~[/\\\\]", x, useBytes = TRUE), path.expand(x), x) else x
}

# FLR's objects, a SAM fit, or a plain list that stands for FLIndices.
is_saved_whole <- function(x) {
  is_index <- function(each) isS4(each) && !is.null(attr(each, "index", exact = TRUE))
  isS4(x) || inherits(x, "sam") || (is.list(x) && length(x) && all(vapply(x, is_index, NA)))
}

saved_object <- function(x, folder) {
  file <- tempfile("object", folder, ".rds")
  saveRDS(x, file, compress = FALSE)
  sprintf('{"$saved":"%s"}', basename(file))
}
