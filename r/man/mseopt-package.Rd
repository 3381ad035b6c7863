\name{mseopt-package}
\alias{mseopt-package}
\alias{mseopt}
\docType{package}
\title{Test and tune harvest rules for fish stocks}
\description{
Each function hands its arguments to the program mseopt, whose manual lists the keys, rules and
statistics. Start with \code{\link{simulate}}, \code{\link{optimise}}, \code{\link{advise}} or
\code{\link{assess}}.
}
\section{Values}{
A list or vector with names stands for the \code{key: value} lines of a file. A data frame, a matrix
with names, an \code{FLStock}, \code{FLIndices} or a SAM fit may stand where a key takes a file.
\code{NULL} and \code{Inf} stand for \code{none}. \code{NA} is a missing value in a table, and an
error anywhere else. Paths are relative to the working directory.
}
\section{Conditions}{
Progress comes as messages. Warnings have the class \code{mseopt_warning}. Errors have the class
\code{mseopt_error}, and also \code{mseopt_input_error} for bad input or \code{mseopt_stopped} for a
run that can be resumed.
}
