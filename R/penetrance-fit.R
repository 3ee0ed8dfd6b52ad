# From a prepared model of penetrance to its fit.

fit_penetrance <- function(call, model, options) {
  study <- model$study
  parameters <- penetrance_parameters(model$design, options$cuts)
  input <- penetrance_input(model, options)
  check_carriers_inherited(input, study)
  blame <- function(families) name_families(study$famid[families])
  found <- call_rust(rs_penetrance, input, "Fitting", culprits = blame)
  check_informative(length(found$informative), nrow(parameters), options$ascertainment)
  caveats <- raise_doubts(doubt_penetrance(model, options))
  model$families <- study$famid[found$informative]
  model$counts[["uninformative"]] <- model$counts[["families"]] - length(found$informative)
  new_fit(
    "kin_penetrance",
    found$fit,
    parameters,
    model,
    advice = describe_runaway(found$runaway, model, input),
    fields = penetrance_fields(call, model, options, input, found),
    review = function(fit) {
      list(
        effective_families = found$effective_families,
        notes = c(describe_influence(fit), fit$notes),
        caveats = c(caveats, raise_doubts(doubt_open_limits(found, parameters$name)))
      )
    }
  )
}

check_informative <- function(families, parameters, ascertainment) {
  if (families == 0 && ascertainment == "retrospective") {
    abort(
      "No family has a typed relative of its proband, which the retrospective likelihood needs. ",
      "If the families were found whatever the relatives had, use ascertainment = \"proband\"."
    )
  }
  if (families <= parameters) {
    abort(
      "Robust standard errors need more informative families than parameters, but there are ",
      counted(families, "family", "families"), " and ", counted(parameters, "parameter"), "."
    )
  }
}

penetrance_fields <- function(call, model, options, input, found) {
  study <- model$study
  ordered <- in_data_order(model$rows, study$data)
  columns <- death_columns(model, options)
  death <- penetrance_death(model, options, columns)
  names <- predictor_names(model$design$recipe, model$known, model$life_table)
  variables <- curve_variables(names, model)
  person <- study$person
  list(
    call = call,
    title = paste("Penetrance by", penetrance_likelihoods[[options$ascertainment]][1]),
    measure = "hazard_ratio",
    notes = c(describe_penetrance(model, options), describe_penetrance_death(death, model$events)),
    death = death,
    death_columns = columns,
    ascertainment = options$ascertainment,
    carrier = options$carrier,
    cuts = options$cuts,
    known_risk = model$known,
    typical = typical_groups(variables, c(names(model$known$keys), names(model$life_table$keys))),
    oldest = max(model$status[, "age"]),
    carriers = list2DF(list(
      famid = if (length(study$joined) > 0) study$filed_famid else study$famid[study$cluster],
      id = study$id[person],
      typed = !is.na(model$typed),
      probability = replace(found$carriers[person], !model$selected, NA)
    )),
    log_likelihood = found$log_likelihood,
    input = input,
    family = stats::binomial(),
    x = model$design$x[match(model$rows, model$seen), , drop = FALSE],
    y = ordered(model$status[match(model$rows, model$seen), "affected"]),
    model_form = input[c(
      "carrier",
      "proband",
      "entry",
      "age",
      "prevalence",
      "frequency",
      "ascertainment"
    )]
  )
}

# The name of each likelihood, and what it assumes.
penetrance_likelihoods <- list(
  retrospective = c(
    "the retrospective likelihood",
    paste(
      "The likelihood is that of the genotypes given all phenotypes and the probands' genotypes,",
      "so it holds however the phenotypes chose the families."
    )
  ),
  proband = c(
    "the likelihood given the probands",
    "Each family is taken to have been found through its proband, whatever the relatives had."
  ),
  none = c("the likelihood of a random sample", "The families are taken to be a random sample.")
)

describe_penetrance <- function(model, options) {
  others <- setdiff(all.vars(model$design$recipe$terms), names(model$known$keys))
  groups <- describe_groups(model$known)
  meaning <- paste0(
    "The allele is dominant, with a frequency of ", format(options$frequency, scientific = 3),
    ". `prevalence` is taken as exact", if (!is.null(groups)) ": ", groups,
    if (length(others) > 0) paste(", and to be the same whatever", listing(backticked(others))), "."
  )
  c(
    penetrance_likelihoods[[options$ascertainment]][2],
    paste(
      "Relatives are taken to share nothing but this locus; other shared causes bias the ratio.",
      if (options$ascertainment == "retrospective") {
        "Everyone tested up to a family's first carrier must be a proband, or it is too low."
      }
    ),
    if (has_late_entries(model)) {
      paste(
        "Delayed entry: a family is taken to be here only because none of it had an onset before",
        "their entry. If such people were left out singly, the hazard ratio is too low."
      )
    },
    describe_risk_table(list(known = model$known, status = model$status, meaning = meaning))
  )
}
