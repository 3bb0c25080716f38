# irace with its default settings, for design_rivals.py, which does the runs that this asks for on stdout.
suppressMessages(library(irace))
given <- commandArgs(trailingOnly = TRUE)  # folder, problems, runs, seed
answers <- file("stdin", "r")

say <- function(word, values) cat("\n", word, ifelse(is.na(values), "NA", as.character(values)), "\n")
run <- function(experiment, scenario) {
  say(paste("RUN", experiment$instance), unlist(experiment$configuration))
  flush(stdout())
  list(cost = as.numeric(readLines(answers, 1)))
}

parameters <- readParameters(file.path(given[1], "parameters.txt"), digits = 6)
scenario <- defaultScenario(list(
  targetRunner = run, instances = seq_len(as.integer(given[2])) - 1, maxExperiments = as.integer(given[3]),
  seed = as.integer(given[4]), configurationsFile = file.path(given[1], "start.txt"), digits = 6, logFile = ""
))
say("BEST", unlist(irace(scenario, parameters)[1, parameters$names]))
