\name{find_mseopt}
\alias{find_mseopt}
\title{Find the program mseopt}
\description{
The option \code{mseopt.path}, or else the environment variable \env{MSEOPT_PATH}, may name the
program, its Python environment, or a folder with \file{.venv} in it. Without either, the program is
looked for on the \env{PATH}, in the active Python or conda environment, in \file{.venv} in the
working directory, and in \file{.local/bin} in the home folder.
}
\usage{find_mseopt()}
\value{The program's path. If there is none, an error says how to install it.}
\examples{
try(find_mseopt())
}
