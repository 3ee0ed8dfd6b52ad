withr::local_options(kinstat.progress = FALSE, kinstat.threads = 2, .local_envir = teardown_env())
