# Prints the CPU seconds of mice with its defaults: five imputations of five sweeps.
# Arguments: a CSV file, then its columns' kinds.
suppressMessages(library(mice))
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[1], na.strings = "")
kinds <- arguments[-1]
for (j in which(kinds != "continuous")) {
  data[[j]] <- factor(data[[j]], ordered = kinds[j] == "ordinal")
}
invisible(mice(data, m = 1, maxit = 1, printFlag = FALSE))
seconds <- system.time(mice(data, printFlag = FALSE, seed = 1))
cat(seconds[["user.self"]] + seconds[["sys.self"]], "\n")
