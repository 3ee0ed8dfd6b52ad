use extendr_api::prelude::*;
use kinstat_core::association::{
    find_mendel_errors, scan, simulate_power, trait_scores, transmission_ratio, Coding, Design,
    FamilyDesign, Kernel, Marker, Model, Options, PopulationDesign, Results, Roster, Scenario, Sex,
    SimulatedFamilies,
};
use kinstat_core::runtime::Streams;
use kinstat_core::Result;

use crate::call::respond;
use crate::values::{integers, one_based, with_na, Fields};

fn design(input: &Fields) -> Result<(Design, Roster)> {
    let samples = input.optional_indices("samples")?;
    let sex = |code: &i32| match code {
        1 => Sex::Male,
        2 => Sex::Female,
        _ => Sex::Unknown,
    };
    let sexes: Vec<Sex> = input.integers("sex")?.iter().map(sex).collect();
    let kernel = |(name, &offset): (&str, &f64)| match name {
        "sign" => Kernel::Sign,
        "identity" => Kernel::Identity,
        _ => Kernel::Offset(offset),
    };
    let kernels: Vec<Kernel> = input
        .texts("kernel")?
        .into_iter()
        .zip(input.doubles("offset")?)
        .map(kernel)
        .collect();
    let covariates = input.matrix("covariates")?;
    let scores = trait_scores(&input.matrix("traits")?, &kernels, &covariates);
    let design = match input.optional("links") {
        Some(_) => Design::Family(FamilyDesign::new(
            &input.pedigree()?,
            &samples,
            &sexes,
            &scores,
            input.flag("tdt")?,
        )),
        None => Design::Population(PopulationDesign::new(&samples, &scores, &covariates)),
    };
    Ok((design, Roster::new(&samples, &sexes)))
}

/// `allele` is 0 for a joint test, and `partner` is 0 unless a genotype is tested.
fn markers(input: &Fields) -> Result<Vec<Marker>> {
    let input = input.list("markers")?;
    let (allele, partner, alleles) = (
        input.integers("allele")?,
        input.integers("partner")?,
        input.integers("alleles")?,
    );
    let (indices, x_linked) = (input.indices("index")?, input.flags("x_linked")?);
    let numbers = input.indices("number")?;
    let marker = |(row, index): (usize, usize)| {
        let coding = match (allele[row] as u8, partner[row] as u8) {
            (0, _) => Coding::Joint(alleles[row].max(1) as u8),
            (allele, 0) => Coding::Allele(allele),
            (allele, partner) => Coding::Genotype([allele, partner]),
        };
        Marker {
            index,
            number: numbers[row],
            coding,
            x_linked: x_linked[row],
        }
    };
    Ok(indices.into_iter().enumerate().map(marker).collect())
}

fn options(input: &Fields) -> Result<Options> {
    let model = match input.text("model")? {
        "dominant" => Model::Dominant,
        "recessive" => Model::Recessive,
        _ => Model::Additive,
    };
    let streams: Option<Streams> = input
        .optional(".seed")
        .map(|_| input.streams())
        .transpose()?;
    Ok(Options {
        model,
        empirical: input.flag("empirical")?,
        draws: Some(input.count("draws")?)
            .filter(|&draws| draws > 0)
            .zip(streams),
        details: input.flag("details")?,
        portable: input.flag("portable")?,
    })
}

fn details_for_r(results: &Results) -> List {
    let Some(details) = results.details.first() else {
        return list!();
    };
    let parts = &details.contributions;
    list!(
        score = &details.totals.score,
        variance = &details.totals.variance,
        statistic = with_na(details.by_trait.iter().map(|&(value, df, _)| if df == 0 {
            f64::NAN
        } else {
            value
        })),
        df = integers(details.by_trait.iter().map(|test| test.1)),
        p_value = with_na(details.by_trait.iter().map(|test| test.2)),
        transmitted = with_na(details.transmissions.iter().map(|counts| counts[0])),
        untransmitted = with_na(details.transmissions.iter().map(|counts| counts[1])),
        first_child = one_based(parts.iter().map(|part| part.first_child)),
        family_score = parts
            .iter()
            .flat_map(|part| part.score.clone())
            .collect::<Vec<f64>>(),
        family_variance = parts
            .iter()
            .flat_map(|part| part.variance.clone())
            .collect::<Vec<f64>>()
    )
}

#[extendr]
fn rs_scan(input: List) -> List {
    respond(input, |input| {
        let ((design, roster), markers, options) =
            (design(input)?, markers(input)?, options(input)?);
        let genotypes = input.list("genotypes")?;
        let source = genotypes.genotype_source()?;
        let found =
            input.run(|job| scan(job, source.as_ref(), &design, &roster, &markers, &options))?;
        let traits = input.texts("kernel")?.len();
        let z = (0..traits).map(|k| with_na(found.z.iter().copied().skip(k).step_by(traits)));
        Ok(list!(
            columns = list!(
                frequency = with_na(found.frequency.iter().copied()),
                families = integers(found.families.iter().copied()),
                mendel_errors = integers(found.mendel_errors.iter().copied()),
                statistic = with_na(found.statistic.iter().copied()),
                df = integers(found.df.iter().copied()),
                p_value = with_na(found.p_value.iter().copied()),
                neg_log10_p = with_na(found.neg_log10_p.iter().copied()),
                reason = integers(
                    found
                        .reason
                        .iter()
                        .map(|reason| reason.map_or(0, |reason| reason as usize + 1))
                ),
                transmitted = with_na(found.transmissions.iter().map(|counts| counts[0])),
                untransmitted = with_na(found.transmissions.iter().map(|counts| counts[1]))
            ),
            z = List::from_values(z),
            details = details_for_r(&found)
        ))
    })
}

#[extendr]
fn rs_mendel_errors(input: List) -> List {
    respond(input, |input| {
        let (Design::Family(design), _) = design(input)? else {
            return Ok(list!());
        };
        let (markers, options, genotypes) =
            (markers(input)?, options(input)?, input.list("genotypes")?);
        let source = genotypes.genotype_source()?;
        let found = input
            .run(|job| find_mendel_errors(job, source.as_ref(), &design, &markers, &options))?;
        Ok(list!(
            marker = one_based(found.iter().map(|error| error.0)),
            first_child = one_based(found.iter().map(|error| error.1))
        ))
    })
}

#[extendr]
fn rs_transmission_ratio(input: List) -> List {
    respond(input, |input| {
        let [ratio, lower, upper] = transmission_ratio(
            input.number("transmitted")?,
            input.number("untransmitted")?,
            input.number("level")?,
        );
        Ok(list!(estimate = ratio, interval = [lower, upper]))
    })
}

fn scenario(input: &Fields) -> Result<Scenario> {
    let penetrance = input.matrix("penetrance")?;
    Ok(Scenario {
        marker_frequency: input.number("marker_frequency")?,
        trait_frequency: input.number("trait_frequency")?,
        disequilibrium: input.number("delta")?,
        recombination: input.number("recombination")?,
        penetrance: std::array::from_fn(|copies| {
            penetrance.column(copies).iter().copied().collect()
        }),
        traits: input.count("traits")?,
        offspring: input.counts("offspring")?,
        untyped: input.number("untyped")?,
        admixture: input.number("admixture")?,
    })
}

#[extendr]
fn rs_simulate_association(input: List) -> List {
    respond(input, |input| {
        let mut study = SimulatedFamilies::default();
        scenario(input)?.simulate(
            &mut input.streams()?.stream(0),
            input.count("n")?,
            &mut study,
        )?;
        Ok(list!(
            parents = one_based(
                study
                    .parents
                    .iter()
                    .flatten()
                    .map(|&code| usize::from(code))
            ),
            children = one_based(study.children.iter().map(|&code| usize::from(code))),
            levels = one_based(study.levels)
        ))
    })
}

#[extendr]
fn rs_association_power(input: List) -> List {
    respond(input, |input| {
        let (scenario, streams, levels) =
            (scenario(input)?, input.streams()?, input.doubles("levels")?);
        let (families, replicates) = (input.count("n")?, input.count("replicates")?);
        let rejections = input
            .run(|job| simulate_power(job, streams, &scenario, families, replicates, levels))?;
        Ok(list!(rejections = integers(rejections.concat())))
    })
}

extendr_module! {
    mod association;
    fn rs_scan;
    fn rs_mendel_errors;
    fn rs_transmission_ratio;
    fn rs_simulate_association;
    fn rs_association_power;
}
