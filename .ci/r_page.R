# Runs the R blocks of a page, then checks their results and each trap that the page names.
page <- readLines(commandArgs(trailingOnly = TRUE), encoding = "UTF-8")
fences <- grep("^```", page)
for (start in which(page == "```r")) {
  eval(parse(text = page[(start + 1):(min(fences[fences > start]) - 1)]))
}

is_plain <- function(frame) identical(class(frame), "data.frame") && all(vapply(frame, is.atomic, NA))
same_days <- function(days, expected) inherits(days, "Date") && identical(format(days), format(expected))
error_of <- function(call) tryCatch({ call; "" }, error = conditionMessage)
holds_cases <- function(counts) {
  read <- from_esmc2(counts$to_pandas())
  same_days(read$date, cases$date) && identical(read$cases, as.numeric(cases$cases))
}
both_read <- function(frame) holds_cases(esmc2$Counts(frame)) && holds_cases(esmc2$read_counts(frame))
dated_by <- function(dates) data.frame(date = dates, cases = cases$cases)
last <- max(cases$date)

stopifnot(
  vapply(list(now, states, forecast, parameters, by_day, regions, forecasts), is_plain, NA),
  holds_cases(fit$data),
  now$date <= last, now$date > last - 14, 1 < now$low, now$low < now$median, now$median < now$high,
  grepl("rising", now$verdict),
  same_days(states$time[states$variable == "r_eff"], cases$date), is.logical(states$projection),
  same_days(forecast$time, last + 1:14), identical(names(forecast), c("time", "q2.5", "q50", "q97.5")),
  forecast$q2.5[1] < 20 * exp(2), forecast$q97.5[1] > 20 * exp(2),
  "rho" %in% parameters$parameter, is.numeric(parameters$mean),
  any(grepl("<svg", readLines("report.html", warn = FALSE))),
  identical(py_to_r(esmc2$load("fit.esmc2")$log_evidence), py_to_r(fit$log_evidence))
)
stopifnot(
  same_days(by_day$date, cases$date),
  by_day[[2]] == as.vector(table(factor(format(people$onset), format(cases$date)))),
  is.finite(py_to_r(onsets$log_evidence))
)
stopifnot(
  identical(regions$region, c("01", "02")), regions$status == "fitted", inherits(regions$time, "Date"),
  regions$r_eff[1] > 1, regions$r_eff[2] < 1,
  same_days(forecasts$time[forecasts$region == "02"], last + 1:14), file.exists("regions/index.html")
)

local_midnights <- dated_by(as.POSIXct(format(cases$date)))
refusal <- if (packageVersion("reticulate") >= "1.38") "times of day" else "NumPy"
stopifnot(
  is.integer(cases$cases), anyNA(cases$cases), both_read(cases),
  both_read(transform(cases, cases = as.numeric(cases))),
  both_read(dated_by(factor(format(cases$date)))),
  both_read(dated_by(data.table::as.IDate(cases$date))),
  both_read(tibble::as_tibble(cases)),
  both_read(to_esmc2(data.table::as.data.table(cases))),
  both_read(data.frame(cases, row.names = paste0("north.", 1:40))),
  both_read(to_esmc2(local_midnights)),
  grepl(refusal, error_of(esmc2$Counts(local_midnights))),
  grepl(refusal, error_of(esmc2$read_counts(local_midnights))),
  nzchar(error_of(esmc2$read_counts(people, date = "onset", line_list = TRUE))),
  identical(names(from_esmc2(fit$forecast(3)$quantiles(list(0.5)))), c("time", "q50"))
)

weeks <- data.frame(date = as.Date("2024-03-03") + 7 * 0:4, cases = c(30, 45, 40, 90, 70))
by_last_day <- from_esmc2(esmc2$read_counts(to_esmc2(weeks), date_marks = "first")$to_pandas())
doubtful <- withCallingHandlers(
  esmc2$fit(model, to_esmc2(transform(cases, cases = replace(cases, 5, -3))), seed = 1),
  warning = function(condition) stop("R saw a warning: ", conditionMessage(condition))
)
stopifnot(same_days(by_last_day$date, weeks$date + 6), length(unlist(py_to_r(doubtful$warnings))) > 0)
cat("Passed with reticulate", format(packageVersion("reticulate")), "in", Sys.timezone(), "\n")
